// A new job: a mesh, a form, the server's estimate of what it will cost, and the button that runs it.
import { oneAtATime, post } from "../api.js";
import { card, field, fill, h, messageOf, notice } from "../dom.js";
import { exampleButtons, runJob } from "../examples.js";
import { bytes, duration, plural } from "../format.js";
import * as sections from "./form-sections.js";
import { FieldError, textInput } from "./form-values.js";
import { warningNotice } from "./job-state.js";
import { meshPanel } from "./mesh-panel.js";

const PAUSE_MILLISECONDS = 300;

/** @param {Json} estimate */
const estimateInWords = ({ seconds, peak_memory_bytes, triangles, cases, warnings }) =>
  h(
    "p",
    {},
    h(
      "strong",
      {},
      `${seconds < 1 ? "Under a second" : `About ${duration(seconds)}`}, and ${bytes(peak_memory_bytes)} of memory`,
    ),
    h("small", {}, `${plural(cases, "case")} on ${plural(triangles, "triangle")}`),
    h(
      "small",
      { class: "caution" },
      warnings.map((/** @type {Note} */ { code }) => `Warning: ${code.replaceAll("_", " ")}. `),
    ),
  );

/** @param {Mesh} mesh @param {string} fileName @param {AbortSignal} signal */
function jobForm(mesh, fileName, signal) {
  const name = textInput("name", fileName.replace(/\.[^.]*(\.gz)?$/i, "").slice(0, 60));
  const model = sections.modelSection(mesh);
  const boundary = sections.boundarySection(mesh);
  const accuracy = sections.accuracySection();
  const parts = [
    model,
    sections.frequencySection(model),
    boundary,
    sections.sourceSection(model, boundary),
    sections.outputSection(model),
    accuracy,
  ];
  const verdict = h("div", { class: "stack", role: "status", "aria-label": "Estimate" });
  const cautions = h("div", { class: "stack" });
  const run = h("button", { class: "primary" }, "Run");
  let [timer, edits] = [0, 0];

  function readJob() {
    const job = Object.assign({ name: name.value }, ...parts.map((part) => part.read()));
    job.mesh.refine = accuracy.refinement();
    if (job.monostatic) delete job.far_field;
    return job;
  }

  /** @param {unknown} error */
  function showRefusal(error) {
    if (error instanceof FieldError) error.input.ariaInvalid = "true";
    fill(cautions);
    fill(verdict, notice("error", "This cannot run yet.", messageOf(error)));
  }

  const estimate = oneAtATime(async () => {
    const asked = edits;
    try {
      const job = readJob();
      if (!mesh.closed && !job.mesh.fill_holes && !job.symmetry.length)
        throw new Error("The surface is open. Choose “Fill small holes” or a mirror plane, or mend the mesh.");
      const reply = await post("estimates", job, signal);
      if (asked !== edits) return;
      fill(verdict, estimateInWords(reply));
      fill(cautions, reply.warnings.map(warningNotice));
    } catch (error) {
      if (asked === edits) showRefusal(error);
    }
    if (asked === edits) verdict.ariaBusy = "false";
  });

  function edited() {
    edits++;
    verdict.ariaBusy = "true";
    for (const part of parts) part.adapt();
    for (const input of form.querySelectorAll("input")) input.ariaInvalid = null;
    clearTimeout(timer);
    timer = setTimeout(estimate, PAUSE_MILLISECONDS);
  }

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    run.disabled = true;
    run.textContent = "Sending…";
    try {
      await runJob(readJob());
    } catch (error) {
      showRefusal(error);
      run.disabled = false;
      run.textContent = "Run";
      (error instanceof FieldError ? error.input : run).focus();
    }
  }

  const form = h(
    "form",
    { class: "stack", input: edited, submit },
    field("Name", name),
    parts.map((part) => part.element),
    cautions,
    h("div", { class: "launch" }, verdict, run),
  );
  fill(verdict, "Estimating…");
  edited();
  return form;
}

/** @param {HTMLElement} main @param {AbortSignal} signal */
export async function showSubmit(main, signal) {
  document.title = "New job · fdbem";
  const side = h("div", {}, card("No mesh at hand? Run an example", exampleButtons()));
  const panel = meshPanel((mesh, name) => fill(side, card("Job", jobForm(mesh, name, signal))), signal);
  fill(main, h("div", { class: "heading" }, h("h1", {}, "New job")), h("div", { class: "submit" }, panel, side));
}
