// The plots beside the 3D view: directivity or target strength around a plane, and the response over frequency.
import { chartFrame } from "../charts/frame.js";
import { lineChart } from "../charts/line.js";
import { cut, polarChart } from "../charts/polar.js";
import { card, h, update } from "../dom.js";
import { decibels, hertz, number, vector } from "../format.js";

/** A card with a chart, and a menu that shows when there is a choice. @param {string} title @param {AbortSignal} signal */
function choiceCard(title, signal) {
  const chart = chartFrame(title, signal);
  /** @type {Record<string, () => import("../charts/frame.js").Drawing>} */
  let drawings = {};
  const draw = () => chart.draw(drawings[menu.value]());
  const menu = h("select", { "aria-label": `${title}: what to plot`, change: draw });
  const element = card(title, menu, chart.element);
  element.hidden = true;

  /** @param {typeof drawings} choices By their names in the menu. */
  function offer(choices) {
    const [names, chosen] = [Object.keys(choices), menu.value];
    drawings = choices;
    update(
      menu,
      names.map((name) => h("option", {}, name)),
    );
    element.hidden = names.length === 0;
    menu.disabled = names.length === 1;
    menu.value = chosen in choices ? chosen : names[0];
    if (names.length) draw();
  }
  return { element, offer };
}

/** @param {import("../charts/polar.js").Sample[]} samples @param {string} name @param {string} unit */
function polarChoices(samples, name, unit) {
  const planes = ["xy", "xz", "yz"].map((plane) => ({
    plane,
    size: new Set(cut(samples, plane).map(({ angle }) => angle.toFixed(5))).size,
  }));
  const useful = planes.filter(({ size }) => size > 2).sort((a, b) => b.size - a.size);
  return Object.fromEntries(
    useful.map(({ plane }) => [`${name}, ${plane} plane (${unit})`, () => polarChart(samples, plane, "dB")]),
  );
}

/** @param {Json} request @param {(index: number) => void} pick Chooses a case. @param {AbortSignal} signal */
export function casePlots(request, pick, signal) {
  const polar = choiceCard(request.monostatic ? "Target strength" : "Directivity", signal);
  const sweep = choiceCard("Frequency response", signal);

  /** @param {Json[]} cases @param {Json} current */
  function targetStrengths(cases, current) {
    const samples = cases
      .filter((item) => item.frequency === current.frequency && item.converged)
      .map((item) => ({
        direction: item.direction,
        level: item.target_strength,
        current: item.index === current.index,
        pick: () => pick(item.index),
      }));
    return polarChoices(samples, "Echo", "dB re 1 m²");
  }

  /** @param {Preview} preview */
  function directivity({ far_directions, far_amplitude }) {
    const samples = d3.range(far_amplitude.length / 2).map((i) => ({
      direction: far_directions.subarray(3 * i, 3 * i + 3),
      level: decibels(Math.hypot(far_amplitude[2 * i], far_amplitude[2 * i + 1]), request.medium.reference_pressure),
    }));
    return polarChoices(samples, request.sources?.length ? "Scattered, at 1 m" : "SPL at 1 m", "dB");
  }

  /** @param {Json} response @param {Json} current */
  function responses({ cases, points, directions }, current) {
    /** @type {Json[]} */
    const curve = cases.filter((/** @type {Json} */ item) => item.excitation === current.excitation && item.converged);
    if (curve.length < 2) return {};
    curve.sort((a, b) => a.frequency - b.frequency);
    /** @param {string} name @param {(item: Json) => number | null | undefined} level */
    const line = (name, level) => ({
      name,
      points: curve.map((item) => ({ x: item.frequency, y: level(item) ?? NaN, pick: () => pick(item.index) })),
    });
    /** @type {[string, ReturnType<typeof line>[]][]} */
    const plots = [
      ["Target strength", [line("Target strength", (item) => item.target_strength)]],
      [
        "SPL at field points",
        points.map((/** @type {number[]} */ point, /** @type {number} */ i) =>
          line(`at ${vector(point)}`, (item) => item.field_spl?.[i]),
        ),
      ],
      [
        "Far-field SPL at 1 m",
        directions.map((/** @type {number[]} */ to, /** @type {number} */ i) =>
          line(`toward ${vector(to)}`, (item) => item.far_field_spl?.[i]),
        ),
      ],
      [
        "Radiated power re 1 pW",
        [
          line("Power", (item) =>
            item.radiated_power > 0 && !request.sources?.length ? 10 * Math.log10(item.radiated_power / 1e-12) : null,
          ),
        ],
      ],
    ];
    const x = { label: "Frequency", format: hertz, log: curve[curve.length - 1].frequency >= 8 * curve[0].frequency };
    const y = { label: "Level (dB)", format: (/** @type {number} */ level) => number(level, 4), leastSpan: 2 };
    const drawable = plots.filter(([, series]) =>
      series.some(({ points }) => points.filter((point) => Number.isFinite(point.y)).length > 1),
    );
    return Object.fromEntries(
      drawable.map(([name, series]) => [name, () => lineChart({ series, x, y, cursor: current.frequency })]),
    );
  }

  /** @param {Json} response Of the whole job. @param {Json} current One of its cases. @param {Preview | null} preview Of that case. */
  function show(response, current, preview) {
    polar.offer(request.monostatic ? targetStrengths(response.cases, current) : preview ? directivity(preview) : {});
    sweep.offer(responses(response, current));
  }
  return { polar: polar.element, sweep: sweep.element, show };
}
