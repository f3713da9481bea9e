// The parts of the form for a new job. Each has its elements, `read` for its keys of the job, and `adapt` to show only the
// fields that apply.
import { checkbox, field, fill, h, select } from "../dom.js";
import { hertz, number, plural } from "../format.js";
import { groupColour } from "../scene/mesh-parts.js";
import { readNumber, readNumbers, readVector, textInput } from "./form-values.js";

/** @typedef {{ element: HTMLElement, read: () => Json, adapt: () => void }} Section */

/** @type {Record<string, number>} */
const METRES = { m: 1, cm: 0.01, mm: 0.001, in: 0.0254, ft: 0.3048 };
/** @type {Record<string, Json>} */
const MEDIA = {
  air: { sound_speed: 343, density: 1.204 },
  water: { sound_speed: 1500, density: 1025, reference_pressure: 1e-6 },
};
const CONDITIONS = {
  rigid: "Rigid",
  velocity: "Velocity (m/s)",
  impedance: "Impedance (Pa·s/m)",
  soft: "Soft (p = 0)",
};
const PLANES = { "": "None", xy: "xy plane", xz: "xz plane", yz: "yz plane" };
const SLICE_POINTS = 121;

/** @param {string} legend @param {Child[]} children */
const fieldset = (legend, ...children) => h("fieldset", {}, h("legend", {}, legend), children);
/** @param {Child[]} children */
const row = (...children) => h("div", { class: "row" }, children);

/** A guess that the user sees and may change: few models are over 100 m wide. @param {Mesh} mesh */
const likelyUnits = ({ bounds }) =>
  Math.max(...bounds[1].map((high, axis) => high - bounds[0][axis])) > 100 ? "mm" : "m";

/** @param {Mesh} mesh */
export function modelSection(mesh) {
  const units = select(
    { m: "metres", cm: "centimetres", mm: "millimetres", in: "inches", ft: "feet" },
    { name: "units" },
  );
  const medium = select({ air: "Air", water: "Sea water" }, { name: "medium" });
  const domain = select({ exterior: "Outside", interior: "Inside" }, { name: "domain" });
  const fillHoles = checkbox("Fill small holes", { name: "fill_holes" });
  const mirrors = ["x", "y", "z"].map((plane) => ({ plane, ...checkbox(`${plane} = 0`, { name: `mirror_${plane}` }) }));
  const size = h("p", { class: "hint" });
  units.value = likelyUnits(mesh);

  const bounds = () => mesh.bounds.map((corner) => corner.map((x) => x * METRES[units.value]));
  const mirroredBounds = () => {
    const [low, high] = bounds();
    const reach = (/** @type {number} */ axis) => Math.max(-low[axis], high[axis]);
    return [low, high].map((corner, side) =>
      corner.map((x, axis) => (mirrors[axis].input.checked ? (2 * side - 1) * reach(axis) : x)),
    );
  };
  const highest = () => MEDIA[medium.value].sound_speed / (6 * mesh.mean_edge * METRES[units.value]);
  const adapt = () => {
    const [low, high] = bounds();
    const extent = high.map((x, axis) => number(x - low[axis])).join(" × ");
    fill(
      size,
      "The model is ",
      h("strong", {}, `${extent} m`),
      `, and fine enough up to ${hertz(Number(highest().toPrecision(2)))}.`,
    );
  };
  const read = () => ({
    mesh: { id: mesh.id, units: units.value, fill_holes: fillHoles.input.checked },
    medium: MEDIA[medium.value],
    domain: domain.value,
    symmetry: mirrors.filter(({ input }) => input.checked).map(({ plane }) => ({ plane })),
  });
  const element = fieldset(
    "Model",
    row(field("Mesh units", units), field("Medium", medium), field("The fluid is", domain)),
    size,
    h(
      "div",
      { class: "toolbar", role: "group", "aria-label": "Mirror planes" },
      h("small", {}, "Rigid mirror planes"),
      mirrors.map((mirror) => mirror.element),
    ),
    !mesh.closed && fillHoles.element,
  );
  return { element, read, adapt, bounds, mirroredBounds, highest, isInterior: () => domain.value === "interior" };
}

/** @typedef {ReturnType<typeof modelSection>} Model */

/** @param {Model} model @returns {Section} */
export function frequencySection(model) {
  const mode = select(
    { list: "These frequencies", linear: "Linear sweep", log: "Logarithmic sweep" },
    { name: "spacing" },
  );
  const [list, from, to, count] = ["frequency", "from", "to", "count"].map((name) =>
    textInput(name, name === "count" ? 10 : ""),
  );
  const listField = field("Hz", list);
  const range = row(field("From (Hz)", from), field("To (Hz)", to), field("Steps", count));
  const adapt = () => {
    [listField.hidden, range.hidden] = [mode.value !== "list", mode.value === "list"];
    // The suggestions follow the units until the user types.
    for (const [input, share] of /** @type {const} */ ([
      [list, 0.5],
      [from, 0.1],
      [to, 0.8],
    ]))
      input.defaultValue = `${Number((share * model.highest()).toPrecision(2))}`;
  };
  const read = () => ({
    frequency:
      mode.value === "list"
        ? readNumbers(list, "Give the frequencies in Hz, such as 500, 1000, 2k.")
        : {
            from: readNumber(from, "the first frequency"),
            to: readNumber(to, "the last frequency"),
            count: readNumber(count, "the steps"),
            spacing: mode.value,
          },
  });
  return { element: fieldset("Frequency", row(field("Solve at", mode), listField), range), read, adapt };
}

/** @param {Mesh} mesh @returns {Section} */
export function boundarySection(mesh) {
  const groups = mesh.groups.length ? mesh.groups : [{ name: "", number: 0, triangles: mesh.triangles }];
  const rows = groups.map((group, place) => {
    const whole = group.triangles === mesh.triangles;
    const name = group.name || (whole ? "Whole surface" : group.number ? `Group ${group.number}` : "In no group");
    const kind = select(CONDITIONS, { name: `condition_${group.number}`, "aria-label": `Condition on ${name}` });
    const value = textInput(`value_${group.number}`, "", {
      "aria-label": `Value on ${name}`,
      title: "A number, or its real and imaginary parts",
    });
    const swatch = h("span", { class: "swatch" });
    swatch.style.background = groupColour(mesh.groups.length ? place : -1);
    const label = h(
      "div",
      { class: "group" },
      swatch,
      h("div", {}, name, h("small", {}, plural(group.triangles, "triangle"))),
    );
    kind.addEventListener("input", () => (value.value = kind.value === "velocity" ? "0.01" : "413"));
    return {
      selector: whole ? {} : { group: group.number },
      name,
      kind,
      value,
      element: h("div", { class: "row" }, label, kind, value),
    };
  });
  const adapt = () =>
    rows.forEach(({ kind, value }) => (value.hidden = kind.value === "rigid" || kind.value === "soft"));
  /** @param {typeof rows[0]} row */
  const entry = ({ selector, name, kind, value }) => {
    if (kind.value === "soft") return { ...selector, pressure: 0 };
    const parts = readNumbers(value, `Give the ${kind.value} on ${name} as a number, or as real, imaginary.`, [1, 2]);
    return { ...selector, [kind.value]: parts.length === 1 ? parts[0] : parts };
  };
  const read = () => ({ boundary: rows.filter(({ kind }) => kind.value !== "rigid").map(entry) });
  return {
    element: fieldset(
      "Boundary",
      h(
        "div",
        { class: "groups" },
        rows.map(({ element }) => element),
      ),
    ),
    read,
    adapt,
  };
}

/** @param {Model} model @param {Section} boundary @returns {Section} */
export function sourceSection(model, boundary) {
  const kinds = {
    plane_wave: "Plane wave, 1 Pa",
    point: "Point source, 1 Pa at 1 m",
    sonar: "Sonar circling in the xy plane",
    none: "Only the moving boundary",
  };
  const kind = select(kinds, { name: "source" });
  const [direction, position, step] = [
    textInput("direction", "1, 0, 0"),
    textInput("position", ""),
    textInput("step", 5),
  ];
  const fields = {
    plane_wave: field("Travelling along", direction),
    point: field("At (m)", position),
    sonar: field("Every (degrees)", step),
  };
  let chosen = false;
  kind.addEventListener("input", () => (chosen = true));
  const adapt = () => {
    const moving = [...boundary.element.querySelectorAll("select")].some((condition) => condition.value === "velocity");
    if (!chosen) kind.value = moving ? "none" : model.isInterior() ? "point" : "plane_wave";
    for (const [name, element] of Object.entries(fields)) element.hidden = name !== kind.value;
    const [low, high] = model.bounds();
    const place = low.map((x, axis) => (axis || model.isInterior() ? (x + high[axis]) / 2 : 2 * x - high[axis]));
    position.defaultValue = place.map((x) => Number(x.toPrecision(3))).join(", ");
  };
  /** @type {Record<string, () => Json>} */
  const readers = {
    plane_wave: () => ({ sources: [{ type: "plane_wave", direction: readVector(direction, "the wave's direction") }] }),
    point: () => ({ sources: [{ type: "point", position: readVector(position, "the source's position") }] }),
    sonar: () => ({ monostatic: { polar: { plane: "xy", step: readNumber(step, "the sonar's step") } } }),
    none: () => ({}),
  };
  return {
    element: fieldset("Source", row(field("Sound from", kind), Object.values(fields))),
    read: () => readers[kind.value](),
    adapt,
  };
}

/** A square grid through the model's middle, with room around a body. @param {Model} model @param {string} plane */
function slice(model, plane) {
  const [low, high] = model.mirroredBounds();
  const spanned = [...plane].map((axis) => "xyz".indexOf(axis));
  const margin = model.isInterior() ? 0 : 0.6 * Math.max(...spanned.map((axis) => high[axis] - low[axis]));
  /** @param {number} x */
  const tidy = (x) => Number(x.toPrecision(10));
  return {
    origin: low.map((x, axis) => tidy(spanned.includes(axis) ? x - margin : (x + high[axis]) / 2)),
    axes: spanned.map((along) => low.map((x, axis) => (axis === along ? tidy(high[axis] - x + 2 * margin) : 0))),
    counts: [SLICE_POINTS, SLICE_POINTS],
  };
}

/** @param {Model} model @returns {Section} */
export function outputSection(model) {
  const polar = select(PLANES, { name: "polar" });
  const near = select({ ...PLANES, point: "One point" }, { name: "field" });
  const point = textInput("point", "1, 0, 0");
  const [polarField, pointField] = [field("Polar plot", polar), field("At (m)", point)];
  polar.value = "xy";
  const adapt = () => ([polarField.hidden, pointField.hidden] = [model.isInterior(), near.value !== "point"]);
  const readField = () =>
    near.value === "point" ? { points: [readVector(point, "the field point")] } : { grid: slice(model, near.value) };
  const read = () => ({
    far_field: polar.value && !model.isInterior() ? { polar: { plane: polar.value, step: 1 } } : undefined,
    field: near.value ? readField() : undefined,
  });
  return {
    element: fieldset("Beside the surface pressure", row(polarField, field("Sound field", near), pointField)),
    read,
    adapt,
  };
}

export function accuracySection() {
  const tolerance = select(
    { 0.01: "1e-2, quick", 0.001: "1e-3, usual", 0.0001: "1e-4", 0.00001: "1e-5" },
    { name: "tolerance" },
  );
  const refine = select(
    [["", "Leave it as it is"], ...["6", "8", "12"].map((density) => [density, `To ${density} per wavelength`])],
    { name: "refine" },
  );
  tolerance.value = "0.001";
  return {
    element: fieldset("Accuracy", row(field("Tolerance", tolerance), field("Refine the mesh", refine))),
    read: () => ({ solver: { tolerance: Number(tolerance.value) } }),
    adapt() {},
    refinement: () => (refine.value ? { elements_per_wavelength: Number(refine.value) } : undefined),
  };
}
