// One page of a list of jobs. A row keeps its element from one refresh to the next, and with it the keyboard's focus.
import { get } from "../api.js";
import { button, fill, h, update } from "../dom.js";
import { count } from "../format.js";

const PAGE_SIZE = 25;

/** @typedef {{ heading: string, kind: string, cell: (job: Job) => Child }} Column */

/** @typedef {(filter: Record<string, string>, offset: number, limit: number, signal: AbortSignal) => Promise<{ jobs: Job[], total: number }>} Lister */

/** @type {Lister} */
const list = (filter, offset, limit, signal) =>
  get(`jobs?${new URLSearchParams({ ...filter, offset: `${offset}`, limit: `${limit}` })}`, signal);

/** The server lists the newest first, so a long list is paged from its far end. @type {Lister} */
async function listFromOldest(filter, offset, limit, signal) {
  const { jobs, total } = await list(filter, 0, limit, signal);
  if (offset >= total) return { jobs: [], total };
  const end = total - offset;
  const page = end <= limit ? jobs.slice(0, end) : (await list(filter, end - limit, limit, signal)).jobs;
  return { jobs: page.reverse(), total };
}

/** @param {Column[]} columns @param {() => void} turned Called when another page is wanted. */
export function jobTable(columns, turned, oldestFirst = false) {
  const body = h("tbody");
  const headings = columns.map(({ heading, kind }) => h("th", { scope: "col", class: kind }, h("span", {}, heading)));
  const table = h("table", { class: "jobs", hidden: true }, h("thead", {}, h("tr", {}, headings)), body);
  const empty = h("div", { class: "empty" }, "Loading…");
  const range = h("span");
  const [previous, next] = [button("Previous", () => turn(-1)), button("Next", () => turn(1))];
  const pager = h("div", { class: "pager", hidden: true }, range, previous, next);
  /** @type {Map<string, HTMLTableRowElement>} */
  let rows = new Map();
  let offset = 0;

  /** @param {number} pages */
  function turn(pages) {
    offset = Math.max(0, offset + pages * PAGE_SIZE);
    turned();
  }

  /** @param {Job[]} jobs */
  function showRows(jobs) {
    const newRow = () =>
      h(
        "tr",
        {},
        columns.map(({ kind }) => h("td", { class: kind })),
      );
    const wanted = new Map(jobs.map((job) => [job.id, rows.get(job.id) ?? newRow()]));
    for (const [id, row] of rows) if (!wanted.has(id)) row.remove();
    rows = wanted;
    [...rows.values()].forEach((row, place) => {
      columns.forEach(({ cell }, column) => update(row.cells[column], cell(jobs[place])));
      if (body.rows[place] !== row) body.insertBefore(row, body.rows[place] ?? null);
    });
  }

  /** @param {Record<string, string>} filter @param {Child} whenEmpty @param {AbortSignal} signal @returns {Promise<void>} */
  async function refresh(filter, whenEmpty, signal) {
    const { jobs, total } = await (oldestFirst ? listFromOldest : list)(filter, offset, PAGE_SIZE, signal);
    if (!jobs.length && offset > 0) {
      offset = Math.max(0, Math.min(offset - PAGE_SIZE, Math.floor((total - 1) / PAGE_SIZE) * PAGE_SIZE));
      return refresh(filter, whenEmpty, signal);
    }
    showRows(jobs);
    update(empty, whenEmpty);
    table.hidden = total === 0;
    empty.hidden = total > 0;
    pager.hidden = total <= PAGE_SIZE;
    previous.disabled = offset === 0;
    next.disabled = offset + PAGE_SIZE >= total;
    fill(range, `${count(offset + 1)}–${count(offset + jobs.length)} of ${count(total)}`);
  }

  return { element: h("div", {}, table, empty, pager), refresh, rewind: () => (offset = 0) };
}
