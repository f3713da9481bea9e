// A mesh before the solve: a colour for each group, and its bad edges in red through everything else.
import { gather, geometryOf } from "./preview.js";

/** No red among them: that marks the bad edges. */
const COLOURS = ["#9db4c7", "#f2b134", "#4fa37a", "#9a7fd1", "#3d8bd4", "#b08968", "#5cc8c2", "#c5cf5a"];
const BAD = 0xff2d2d;
const MOST_OUTLINED = 40_000;

/** @param {number} place Among the mesh's groups; -1 for none. */
export const groupColour = (place) => (place < 0 ? "#c9ced4" : COLOURS[place % COLOURS.length]);

/** @param {Preview} preview @param {Mesh} mesh */
export function meshParts(preview, mesh) {
  const position = gather(preview.vertices, preview.triangles);
  const colours = new Map(mesh.groups.map(({ number }, place) => [number, new THREE.Color(groupColour(place))]));
  const plain = new THREE.Color(groupColour(-1));
  const color = new Float32Array(position.length);
  for (let corner = 0; corner < preview.triangles.length; corner++)
    (colours.get(preview.groups[Math.floor(corner / 3)]) ?? plain).toArray(color, 3 * corner);

  const surface = geometryOf({ position, color });
  const paint = { vertexColors: THREE.VertexColors, flatShading: true, side: THREE.DoubleSide, shininess: 5 };
  const behindLines = { polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 1 };
  /** @type {THREE.Object3D[]} */
  const parts = [new THREE.Mesh(surface, new THREE.MeshPhongMaterial({ ...paint, ...behindLines }))];
  if (mesh.triangles <= MOST_OUTLINED)
    parts.push(
      new THREE.Mesh(
        surface,
        new THREE.MeshBasicMaterial({ color: 0, wireframe: true, transparent: true, opacity: 0.1 }),
      ),
    );
  if (preview.bad_edges.length) {
    const edges = geometryOf({ position: preview.bad_edges });
    const onTop = { color: BAD, depthTest: false, transparent: true };
    parts.push(
      new THREE.LineSegments(edges, new THREE.LineBasicMaterial(onTop)),
      new THREE.Points(edges, new THREE.PointsMaterial({ ...onTop, size: 4, sizeAttenuation: false })),
    );
  }
  return parts;
}
