// The finished cases of a job, one at a time. The server's small previews feed it, never the full result files.
import { get, oneAtATime } from "../api.js";
import { chartFrame } from "../charts/frame.js";
import { card, facts, fill, h, messageOf, notice, update } from "../dom.js";
import { hertz, vector } from "../format.js";
import { loadPreview } from "../scene/preview.js";
import { caseFigures, convergenceChart, downloadLinks } from "./case-figures.js";
import { casePicture } from "./case-picture.js";
import { casePlots } from "./case-plots.js";
import { isActive } from "./job-state.js";

/** @param {Json} item One of the response's cases. @param {Json} request */
function nameOf({ frequency, excitation, direction, name }, request) {
  if (frequency === undefined) return "Unreadable";
  const named = request.excitations && (name || `excitation ${excitation + 1}`);
  return [hertz(frequency), direction && `sonar at ${vector(direction)}`, named].filter(Boolean).join(" · ");
}

/** @param {Job} job @param {Json} request @param {AbortSignal} signal */
export function resultsView(job, request, signal) {
  /** @type {Json & { cases: Json[] }} */
  let response = { cases: [] };
  /** @type {Preview | null} */
  let preview = null;
  let [wanted, loaded, casesSeen, nextListing] = [-1, -1, 0, 0];

  const load = oneAtATime(loadCase);
  const slider = h("input", {
    type: "range",
    min: 0,
    max: 0,
    "aria-label": "Case",
    input: () => choose(response.cases[slider.valueAsNumber].index),
  });
  const [title, trouble, figures, files] = [
    h("output", { class: (request.monostatic || request.excitations) && "long" }),
    h("div", { class: "stack" }),
    h("div"),
    h("div"),
  ];
  const picture = casePicture(request, signal);
  const plots = casePlots(request, choose, signal);
  const convergence = chartFrame("Convergence", signal);
  const convergenceCard = card("Convergence", convergence.element);
  const hasPolar = Boolean(request.far_field || request.monostatic);
  const chooser = h("div", { class: "chooser" }, title, job.progress.cases_total > 1 && slider);
  const element = h(
    "div",
    { class: "stack wide", hidden: true },
    h(
      "div",
      { class: "result" },
      h("section", { class: "card column", "aria-label": "Result" }, chooser, trouble, picture.element),
      h("div", { class: "stack wide" }, plots.polar, card("This case", figures), !hasPolar && convergenceCard),
    ),
    h("div", { class: "halves" }, plots.sweep, hasPolar && convergenceCard),
    card("Downloads", files),
  );

  /** @param {number} index */
  function choose(index) {
    const place = response.cases.findIndex((item) => item.index === index);
    const name = nameOf(response.cases[place], request);
    wanted = index;
    slider.max = `${response.cases.length - 1}`;
    slider.value = `${place}`;
    slider.ariaValueText = name;
    fill(
      title,
      h("strong", {}, name),
      job.progress.cases_total > 1 && h("small", {}, `case ${index} (0 to ${job.progress.cases_total - 1})`),
    );
    update(
      files,
      facts([
        ["This case", downloadLinks(job, job.links.case_files, index)],
        ["Whole job", downloadLinks(job, job.links.files, index)],
      ]),
    );
    load();
  }

  async function loadCase() {
    const current = response.cases.find((item) => item.index === wanted) ?? {};
    if (current.index !== loaded) {
      const slow = setTimeout(() => picture.say("Loading the solution…"), 400);
      try {
        if (current.error) throw new Error(current.error.detail);
        preview = await loadPreview(`jobs/${job.id}/cases/${current.index}`, signal);
        loaded = current.index;
        showCase(preview);
      } catch (error) {
        [preview, loaded] = [null, -1];
        picture.element.hidden = convergenceCard.hidden = true;
        fill(trouble, notice("error", "This case cannot be shown.", messageOf(error)));
        fill(figures, h("small", {}, "Nothing to show."));
      }
      clearTimeout(slow);
    }
    plots.show(response, current, preview);
  }

  /** @param {Preview} next */
  function showCase(next) {
    const summary = next.header.case;
    fill(
      trouble,
      !summary.converged &&
        notice("error", "This case did not converge.", "The picture shows its last iterate. Do not rely on it."),
    );
    picture.element.hidden = false;
    picture.show(next);
    fill(figures, caseFigures(summary));
    convergenceCard.hidden = !summary.residual_history?.length;
    if (!convergenceCard.hidden) convergence.draw(convergenceChart(summary.residual_history, request.solver.tolerance));
  }

  /** Lists the cases again when there are new ones, but spends at most a fifth of the time on that. @param {Job} now */
  async function show(now) {
    const start = performance.now();
    if (now.progress.cases_done === casesSeen || (isActive(now) && start < nextListing)) return;
    response = await get(`jobs/${job.id}/preview`, signal);
    nextListing = start + 5 * (performance.now() - start);
    casesSeen = now.progress.cases_done;
    element.hidden = response.cases.length === 0;
    if (!element.hidden)
      choose(response.cases.some((item) => item.index === wanted) ? wanted : response.cases[0].index);
  }
  return { element, show };
}
