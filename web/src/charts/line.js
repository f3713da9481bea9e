// Curves over a linear or logarithmic axis: the convergence and the frequency response.
import { followPointer } from "./frame.js";

/**
 * @typedef {{ x: number, y: number, pick?: () => void }} Point
 * @typedef {{ label: string, format: (value: number) => string, log?: boolean, whole?: boolean, leastSpan?: number }} Axis
 * @typedef {object} Lines
 * @property {{ name: string, points: Point[] }[]} series
 * @property {Axis} x
 * @property {Axis} y
 * @property {number} [cursor] A place on x to mark.
 * @property {{ value: number, name: string }} [goal] A level on y to mark.
 */

const HEIGHT = 250;
const MARGIN = { left: 56, right: 16, top: 10, bottom: 40 };

/** @param {Axis} axis @param {number[]} values @param {number[]} range */
function scaleOf(axis, values, range) {
  const [low, high] = [d3.min(values) ?? 1, d3.max(values) ?? 1];
  const padding = Math.max(0, (axis.leastSpan ?? 0) - (high - low)) / 2;
  return (axis.log ? d3.scaleLog() : d3.scaleLinear()).domain([low - padding, high + padding]).range(range);
}

/** @param {Axis} axis @param {d3.ScaleContinuousNumeric<number, number>} scale @param {number} most */
function ticksOf(axis, scale, most) {
  const ticks = scale.ticks(most).filter((tick) => !axis.whole || Number.isInteger(tick));
  const leading = (/** @type {number} */ tick) => tick.toExponential(0)[0];
  const choices = [
    ticks,
    ticks.filter((tick) => "125".includes(leading(tick))),
    ticks.filter((tick) => leading(tick) === "1"),
  ];
  return axis.log ? (choices.find((choice) => choice.length <= most + 1) ?? choices[2]) : ticks;
}

/** @param {import("./frame.js").Svg} svg @param {string[]} names @param {number} width @returns {number} Its height. */
function drawLegend(svg, names, width) {
  const across = Math.max(1, Math.floor((width - MARGIN.left) / 150));
  names.forEach((name, index) => {
    const [x, y] = [MARGIN.left + 150 * (index % across), HEIGHT + 10 + 18 * Math.floor(index / across)];
    svg.append("circle").attr("class", `dot series-${index}`).attr("cx", x).attr("cy", y).attr("r", 4);
    svg
      .append("text")
      .attr("x", x + 9)
      .attr("y", y + 4)
      .text(name);
  });
  return 18 * Math.ceil(names.length / across) + 2;
}

/** @param {Lines} lines @returns {import("./frame.js").Drawing} */
export const lineChart = (lines) => (svg, width, readOut) => {
  /** @param {Point} point */
  const drawable = ({ y }) => Number.isFinite(y) && (y > 0 || !lines.y.log);
  const all = lines.series.flatMap(({ points }) => points.filter(drawable));
  const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, HEIGHT - MARGIN.bottom];
  const x = scaleOf(
    lines.x,
    all.map((point) => point.x),
    [left, right],
  );
  const y = scaleOf(lines.y, all.map((point) => point.y).concat(lines.goal?.value ?? []), [bottom, top]).nice();

  const xAxis = d3
    .axisBottom(x)
    .tickValues(ticksOf(lines.x, x, Math.floor(width / 80)))
    .tickSize(top - bottom);
  const yAxis = d3
    .axisLeft(y)
    .tickValues(ticksOf(lines.y, y, 5))
    .tickSize(left - right);
  svg
    .append("g")
    .attr("transform", `translate(0,${bottom})`)
    .call(xAxis.tickPadding(7).tickFormat((tick) => lines.x.format(+tick)));
  svg
    .append("g")
    .attr("transform", `translate(${left},0)`)
    .call(yAxis.tickPadding(6).tickFormat((tick) => lines.y.format(+tick)));
  svg
    .append("text")
    .attr("class", "middle")
    .attr("x", (left + right) / 2)
    .attr("y", HEIGHT - 4)
    .text(lines.x.label);
  svg
    .append("text")
    .attr("class", "middle")
    .attr("transform", `translate(11,${(top + bottom) / 2}) rotate(-90)`)
    .text(lines.y.label);

  if (lines.cursor !== undefined)
    svg
      .append("path")
      .attr("class", "guide")
      .attr("d", `M${x(lines.cursor)},${top}V${bottom}`);
  if (lines.goal) {
    const level = Number(y(lines.goal.value));
    svg.append("path").attr("class", "guide").attr("d", `M${left},${level}H${right}`);
    svg
      .append("text")
      .attr("x", left + 6)
      .attr("y", level - 5)
      .text(lines.goal.name);
  }
  const items = lines.series.flatMap(({ name, points }, index) => {
    const placed = points.filter(drawable).map((point) => ({
      x: Number(x(point.x)),
      y: Number(y(point.y)),
      pick: point.pick,
      text: `${name}: ${lines.y.format(point.y)} at ${lines.x.format(point.x)}`,
    }));
    svg
      .append("path")
      .attr("class", `curve series-${index}`)
      .attr("d", d3.line()(placed.map((point) => [point.x, point.y])) ?? "");
    for (const point of placed.length <= 40 ? placed : [])
      svg.append("circle").attr("class", `dot series-${index}`).attr("cx", point.x).attr("cy", point.y).attr("r", 2.5);
    return placed;
  });
  followPointer(svg, items, readOut);
  return (
    HEIGHT +
    (lines.series.length > 1
      ? drawLegend(
          svg,
          lines.series.map(({ name }) => name),
          width,
        )
      : 0)
  );
};
