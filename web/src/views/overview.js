// The server's state, the queue and the history.
import { get, oneAtATime, poll, session } from "../api.js";
import { card, checkbox, fill, h, select, update } from "../dom.js";
import { exampleButtons } from "../examples.js";
import { bytes, count, duration, moment, number, plural } from "../format.js";
import { actionButton, badge, phaseOf, progressBar, timeLeft, titleOf } from "./job-state.js";
import { jobTable } from "./job-table.js";

const ENDED = "succeeded,failed,cancelled";

/** @param {string} title @param {string} value @param {string} detail @param {number} [share] */
const tile = (title, value, detail, share) =>
  h(
    "div",
    { class: "card tile" },
    h("h2", {}, title),
    h("strong", {}, value),
    h("small", {}, detail),
    share !== undefined && h("progress", { value: Math.min(1, share || 0).toFixed(2), "aria-label": title }),
  );

/** @param {Json} status */
const tiles = ({ queue, load, memory, cache, disk }) => [
  tile(
    "Queue",
    queue.running ? `${queue.running} running` : "Idle",
    `${count(queue.queued)} waiting · ${bytes(disk.free_bytes)} of disk free`,
  ),
  tile("Load", number(load.average, 2), `on ${plural(load.cores, "core")}`, load.average / load.cores),
  tile("Memory", bytes(memory.used_bytes), `of ${bytes(memory.limit_bytes)}`, memory.used_bytes / memory.limit_bytes),
  tile("Matrix cache", bytes(cache.bytes), `of ${bytes(cache.limit_bytes)}`, cache.bytes / cache.limit_bytes),
];

/** @param {Job} job */
const nameCell = (job) => [
  h("a", { href: `#/jobs/${job.id}` }, titleOf(job)),
  h("small", {}, `${plural(job.triangles, "triangle")} · ${plural(job.progress.cases_total, "case")}`),
];

/** @param {Job} job */
const outcomeCell = (job) => [
  badge(job),
  job.error
    ? h("small", { title: job.error.detail }, job.error.detail)
    : job.warnings.length > 0 && h("small", { class: "caution" }, plural(job.warnings.length, "warning")),
];

/** @param {[string, (job: Job) => Child]} state @param {[string, (job: Job) => Child]} time @param {() => void} changed */
const columns = (state, time, changed) =>
  /** @type {import("./job-table.js").Column[]} */ ([
    { heading: "Job", kind: "name", cell: nameCell },
    { heading: "Owner", kind: "owner", cell: (job) => job.owner },
    { heading: state[0], kind: "state", cell: state[1] },
    { heading: time[0], kind: "time", cell: time[1] },
    { heading: "Action", kind: "action", cell: (job) => actionButton(job, changed) },
  ]);

/** @param {HTMLElement} main @param {AbortSignal} signal */
export async function showOverview(main, signal) {
  document.title = "Jobs · fdbem";
  const server = h("div", { class: "tiles" });
  // Should this refresh fail, the next poll reports it.
  const changed = oneAtATime(() =>
    refresh().then(
      () => {},
      () => {},
    ),
  );
  const queue = jobTable(
    columns(["Progress", (job) => [progressBar(job), h("small", {}, phaseOf(job))]], ["Time left", timeLeft], changed),
    changed,
    true,
  );
  const history = jobTable(
    columns(
      ["Outcome", outcomeCell],
      ["Sent", (job) => [moment(job.created), job.seconds ? h("small", {}, `took ${duration(job.seconds)}`) : null]],
      changed,
    ),
    changed,
  );
  const filtered = () => {
    queue.rewind();
    history.rewind();
    changed();
  };
  const search = h("input", {
    type: "search",
    placeholder: "Filter by name or id",
    "aria-label": "Filter by name or id",
    input: filtered,
  });
  const outcome = select(
    { [ENDED]: "Any outcome", succeeded: "Succeeded", failed: "Failed", cancelled: "Cancelled" },
    { "aria-label": "Outcome", change: filtered },
  );
  const mine = checkbox("Only mine", { change: filtered });

  async function refresh() {
    /** @type {Record<string, string>} */
    const filter = {};
    if (search.value.trim()) filter.search = search.value.trim();
    if (mine.input.checked && session.user) filter.owner = session.user.name;
    const narrowed = Object.keys(filter).length > 0;
    const welcome = [
      h(
        "p",
        {},
        "No job has finished yet. ",
        h("a", { href: "#/new" }, "Send a mesh"),
        ", or run an example with one click.",
      ),
      exampleButtons(),
    ];
    const [status] = await Promise.all([
      get("status", signal),
      queue.refresh(
        { ...filter, status: "queued,running" },
        narrowed ? "No job in the queue matches." : "Nothing is running or waiting.",
        signal,
      ),
      history.refresh(
        { ...filter, status: outcome.value },
        narrowed || outcome.value !== ENDED ? "No finished job matches." : welcome,
        signal,
      ),
    ]);
    update(server, tiles(status));
    update(
      version,
      `fdbem ${status.version} · ${status.kernels} kernels · ${plural(status.threads, "thread")} · ${status.executor} executor`,
    );
    return true;
  }

  const version = h("p", { class: "colophon" });
  fill(
    main,
    h("div", { class: "heading" }, h("h1", {}, "Jobs"), h("a", { class: "button primary", href: "#/new" }, "New job")),
    server,
    h("div", { class: "toolbar", role: "search" }, search, outcome, session.tokens && mine.element),
    card("Queue", queue.element),
    card("History", history.element),
    version,
  );
  await poll(refresh, 1000, signal);
}
