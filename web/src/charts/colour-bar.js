// The key to the colours of the 3D view.
import { number } from "../format.js";

const STEPS = 128;

/** @param {Scale} scale @returns {import("./frame.js").Drawing} */
export const colourBar = (scale) => (svg, width) => {
  const length = Math.min(width - 40, 460);
  const left = (width - length) / 2;
  for (let step = 0; step < STEPS; step++)
    svg
      .append("rect")
      .attr("x", left + (step * length) / STEPS)
      .attr("width", length / STEPS + 0.7)
      .attr("height", 12)
      .attr("fill", scale.colour((step + 0.5) / STEPS));
  const place = d3
    .scaleLinear()
    .domain(scale.domain)
    .range([left, left + length]);
  const ticks = scale.domain[0] === -180 ? d3.range(-180, 181, 90) : place.ticks(Math.floor(length / 70));
  const axis = d3
    .axisBottom(place)
    .tickValues(ticks)
    .tickSize(4)
    .tickFormat((tick) => number(+tick, 4));
  svg.append("g").attr("transform", "translate(0,12)").call(axis);
  svg
    .append("text")
    .attr("class", "middle strong")
    .attr("x", width / 2)
    .attr("y", 45)
    .text(scale.label);
  return 50;
};
