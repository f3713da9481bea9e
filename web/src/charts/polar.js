// A level in decibels around one of the coordinate planes.
import { number } from "../format.js";
import { followPointer } from "./frame.js";

/** @typedef {{ direction: ArrayLike<number>, level: number, current?: boolean, pick?: () => void }} Sample */

const RANGE = 40;

/** The samples that lie in a plane, by rising angle from its first axis. @param {Sample[]} samples @param {string} plane */
export function cut(samples, plane) {
  const [a, b] = [...plane].map((axis) => "xyz".indexOf(axis));
  return samples
    .filter(({ direction, level }) => Math.abs(direction[3 - a - b]) < 1e-6 && !Number.isNaN(level))
    .map((sample) => ({
      ...sample,
      angle: (Math.atan2(sample.direction[b], sample.direction[a]) + 2 * Math.PI) % (2 * Math.PI),
    }))
    .sort((first, second) => first.angle - second.angle);
}

/** Starts an arc after its widest gap, so that the curve does not cross it. @template {{ angle: number }} T @param {T[]} points */
function openAtGap(points) {
  const gaps = points.map(({ angle }, i) =>
    i ? angle - points[i - 1].angle : angle + 2 * Math.PI - points[points.length - 1].angle,
  );
  const widest = d3.scan(gaps, d3.descending) ?? 0;
  const closed = points.length > 3 && gaps[widest] < 2.5 * Number(d3.median(gaps.filter((gap) => gap > 1e-6)));
  return { closed, ordered: [...points.slice(widest), ...points.slice(0, widest)] };
}

/** @param {Sample[]} samples @param {string} plane @param {string} unit @returns {import("./frame.js").Drawing} */
export const polarChart = (samples, plane, unit) => (svg, width, readOut) => {
  const { closed, ordered } = openAtGap(cut(samples, plane));
  const radius = Math.min(width / 2 - 40, 122);
  const [cx, cy] = [width / 2, radius + 22];
  const levels = ordered.map(({ level }) => level).filter(Number.isFinite);
  const top = 5 * Math.ceil((d3.max(levels) ?? 0) / 5);
  const span = top - (d3.min(levels) ?? 0) < RANGE / 2 ? RANGE / 2 : RANGE;
  const reach = d3
    .scaleLinear()
    .domain([top - span, top])
    .range([0, radius])
    .clamp(true);
  /** @param {number} angle @param {number} distance */
  const at = (angle, distance) => ({ x: cx + distance * Math.cos(angle), y: cy - distance * Math.sin(angle) });

  for (const degrees of d3.range(0, 360, 30)) {
    const [rim, label] = [radius, radius + (degrees % 180 ? 14 : 21)].map((distance) =>
      at((degrees * Math.PI) / 180, distance),
    );
    const name = degrees % 90 ? `${degrees}°` : `${degrees < 180 ? "+" : "−"}${plane[(degrees / 90) % 2]}`;
    svg.append("path").attr("class", "grid").attr("d", `M${cx},${cy}L${rim.x},${rim.y}`);
    svg
      .append("text")
      .attr("class", degrees % 90 ? "middle" : "middle strong")
      .attr("x", label.x)
      .attr("y", label.y + 4)
      .text(name);
  }
  const items = ordered.map(({ angle, level, current, pick }) => ({
    ...at(angle, Number(reach(Math.max(level, top - span)))),
    current,
    pick,
    text: `${level.toFixed(1).replace("-", "−")} ${unit} at ${number((angle * 180) / Math.PI, 4)}°`,
  }));
  const path = d3.line().curve(closed ? d3.curveLinearClosed : d3.curveLinear)(items.map(({ x, y }) => [x, y]));
  svg
    .append("path")
    .attr("class", `curve series-0 ${closed ? "filled" : ""}`)
    .attr("d", path ?? "");
  for (const level of d3.range(top, top - span, -span / 4)) {
    const label = at(1.83, Number(reach(level)));
    svg
      .insert("circle", ".curve")
      .attr("class", "grid")
      .attr("cx", cx)
      .attr("cy", cy)
      .attr("r", Number(reach(level)));
    svg
      .append("text")
      .attr("class", "middle halo")
      .attr("x", label.x)
      .attr("y", label.y + 10)
      .text(number(level));
  }
  for (const { x, y, current } of items.filter((item) => item.current || items.length <= 24))
    svg
      .append("circle")
      .attr("class", `dot series-${current ? 1 : 0}`)
      .attr("cx", x)
      .attr("cy", y)
      .attr("r", current ? 5 : 2.5);
  followPointer(svg, items, readOut, `Highest: ${items[d3.scan(ordered, (a, b) => b.level - a.level) ?? 0]?.text}`);
  return 2 * cy;
};
