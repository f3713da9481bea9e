// A case in 3D, with the choice of what its colours show.
import { colourBar } from "../charts/colour-bar.js";
import { chartFrame } from "../charts/frame.js";
import { checkbox, fill, h } from "../dom.js";
import { count } from "../format.js";
import { amplitudeRange, QUANTITIES } from "../scene/quantities.js";
import { createPalette, fieldParts, surfaceParts } from "../scene/result-parts.js";
import { Viewer } from "../scene/viewer.js";

const PERIOD_MILLISECONDS = 1600;

/** @param {Json} request @param {AbortSignal} signal */
export function casePicture(request, signal) {
  const viewer = new Viewer("The solution in 3D", signal);
  const key = chartFrame("Colour bar", signal);
  const palette = createPalette();
  const radios = Object.keys(QUANTITIES).map((value) =>
    h("input", { type: "radio", name: "quantity", value, checked: value === "spl", change: recolour }),
  );
  const showField = checkbox("Field", { checked: true, change: () => rebuild(true) });
  const planes = request.symmetry ?? [];
  const mirror = checkbox("Mirror", { checked: true, change: () => rebuild(true) });
  const smooth = checkbox("Smooth", { checked: true, change: () => rebuild(false) });
  const animate = checkbox("Animate", { change: startAnimation });
  const reduction = h("small", { class: "centred" });
  /** @type {Preview | null} */
  let preview = null;
  let range = [0, 1];
  let frame = 0;

  function recolour() {
    const quantity = radios.find((radio) => radio.checked)?.value ?? "spl";
    const scale = QUANTITIES[quantity].scale(range, request.medium.reference_pressure);
    if (quantity !== "real") animate.input.checked = false;
    palette.set(quantity, scale, request.medium.reference_pressure);
    key.draw(colourBar(scale));
    viewer.draw();
  }

  /** @param {boolean} fit */
  function rebuild(fit) {
    if (!preview) return;
    const mirrors = mirror.input.checked ? planes : [];
    const style = { smooth: smooth.input.checked, interior: request.domain === "interior", mirrors };
    const field = showField.input.checked ? fieldParts(preview, palette.uniforms, style) : [];
    range = amplitudeRange(field.length ? [preview.pressure, preview.field_pressure] : [preview.pressure]);
    viewer.show([...surfaceParts(preview, palette.uniforms, style), ...field], fit);
    recolour();
  }

  function startAnimation() {
    radios[Object.keys(QUANTITIES).indexOf("real")].checked = true;
    recolour();
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(advance);
  }

  /** @param {number} now */
  function advance(now) {
    const angle = animate.input.checked ? (2 * Math.PI * now) / PERIOD_MILLISECONDS : 0;
    palette.uniforms.turn.value = [Math.cos(angle), Math.sin(request.time_convention === "+iwt" ? -angle : angle)];
    viewer.draw();
    if (animate.input.checked && !signal.aborted) frame = requestAnimationFrame(advance);
  }

  /** @param {Preview} next */
  function show(next) {
    const [shown, all] = [next.triangles.length / 3, next.header.triangles];
    const first = !preview;
    // Where reducing has merged the two sides of a thin part, smoothing would mix their values.
    if (first && shown < all) smooth.input.checked = false;
    preview = next;
    showField.element.hidden = next.field_points.length === 0;
    fill(
      reduction,
      shown < all && `A preview with ${count(shown)} of the ${count(all)} triangles. The downloads have them all.`,
    );
    rebuild(first);
  }

  const choices = radios.map((radio) => h("label", {}, radio, h("span", {}, QUANTITIES[radio.value].name)));
  const element = h(
    "div",
    { class: "column" },
    h(
      "div",
      { class: "toolbar spread" },
      h("div", { class: "segments", role: "radiogroup", "aria-label": "Colour by" }, choices),
      h(
        "div",
        { class: "toolbar" },
        showField.element,
        planes.length > 0 && mirror.element,
        smooth.element,
        animate.element,
      ),
    ),
    viewer.element,
    key.element,
    reduction,
  );
  showField.element.hidden = true;
  viewer.say("Loading the solution…");
  return { element, show, say: (/** @type {string} */ text) => viewer.say(text) };
}
