// What the solver measured in one case, and the files that it left.
import { post, session } from "../api.js";
import { lineChart } from "../charts/line.js";
import { attempt, facts, h } from "../dom.js";
import { bytes, duration, number, plural, prefixed, scientific } from "../format.js";

/** @type {Record<string, string>} */
const FILES = {
  "result.json": "Every case's figures and fields",
  "cases.csv": "A row for each case",
  "surface.pvd": "ParaView collection of the surfaces",
  "field.pvd": "ParaView collection of the fields",
  "surface.vtu": "The surface, for ParaView",
  "surface.vtk": "The surface, in legacy VTK",
  "surface.json": "The surface, for scripts",
  "field.vtu": "The field points, for ParaView",
  "field.csv": "The field points, as a table",
  "far_field.csv": "The far field, as a table",
};

/** @param {number[]} history @param {number} tolerance */
export const convergenceChart = (history, tolerance) =>
  lineChart({
    series: [{ name: "Residual", points: [1, ...history].map((y, x) => ({ x, y })) }],
    x: { label: "Iteration", format: (step) => `${step}`, whole: true },
    y: { label: "Relative residual", format: scientific, log: true },
    goal: { value: tolerance, name: "tolerance" },
  });

/** @param {Json} summary A case as in result.json. */
export function caseFigures(summary) {
  /** @param {string} name @param {any} value @param {(value: any) => string} format @param {string} [meaning] @returns {[string, Child]} */
  const row = (name, value, format, meaning) => [name, value != null && h("span", { title: meaning }, format(value))];
  const solved =
    summary.method === "dense" && !summary.iterations
      ? "Solved directly"
      : plural(summary.iterations ?? 0, "iteration");
  return facts([
    row("Target strength", summary.target_strength, (level) => `${number(level, 4)} dB re 1 m²`),
    row("Radiated power", summary.radiated_power > 0 ? summary.radiated_power : null, (power) => prefixed(power, "W")),
    row("Directivity index", summary.directivity_index, (level) => `${level.toFixed(1)} dB`),
    ["Solve", summary.converged ? solved : h("strong", { class: "bad" }, "Did not converge")],
    row("Residual", summary.residual, scientific, "How far the solution is from meeting its equations"),
    row(
      "Operator error",
      summary.operator_error,
      scientific,
      "The fast method against direct integration, measured on random rows",
    ),
    row(
      "Resolution",
      summary.elements_per_wavelength,
      (elements) => `${number(elements)} per wavelength`,
      "Six or more is advised",
    ),
    row("Time", summary.seconds, ({ total, setup }) => `${duration(total)} (set-up ${duration(setup)})`),
    row("Peak memory", summary.peak_memory_bytes, bytes),
  ]);
}

/**
 * A link cannot carry a token, so a server with tokens gives a ticket for the job's files.
 * @param {Job} job @param {Record<string, string>} files Addresses by name, where {n} is a case. @param {number} index
 */
export function downloadLinks(job, files, index) {
  const links = Object.entries(files).map(([name, address]) => {
    const href = address.replace(/^.*?\/v1\//, "v1/").replace("{n}", `${index}`);
    /** @param {Event} event */
    const withTicket = (event) => {
      event.preventDefault();
      attempt(async () => {
        const { ticket } = await post(`jobs/${job.id}/ticket`);
        h("a", { href: `${href}?ticket=${encodeURIComponent(ticket)}`, download: true }).click();
      });
    };
    return h(
      "a",
      { class: "file", href, download: true, title: FILES[name], click: session.tokens && withTicket },
      name,
    );
  });
  return h("div", { class: "files" }, links);
}
