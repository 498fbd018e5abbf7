// Plays the moves and jobs that trace.py wrote. Names only ever reach the page as text.

const data = JSON.parse(document.getElementById("replay-data").textContent);
document.getElementById("replay").innerHTML = `
  <div class="controls">
    <button id="play">Play</button>
    <input id="slider" type="range" step="any" aria-label="Time">
    <output id="clock"></output>
    <label>Speed <select id="speed">
      <option value="0.25">¼×</option><option value="1" selected>1×</option>
      <option value="4">4×</option><option value="16">16×</option>
    </select></label>
    <span>Timeline <button id="closer" aria-label="Zoom in">+</button>
      <button id="farther" aria-label="Zoom out">−</button></span>
  </div>
  <p id="counts"></p>
  <div class="views">
    <div id="place"><canvas id="map"></canvas><div class="key" id="map-key"></div></div>
    <div>
      <div id="lanes"><div id="extent"><canvas id="timeline"></canvas></div></div>
      <canvas id="axis"></canvas><div class="key" id="lane-key"></div>
    </div>
  </div>
  <div id="late"><h2 id="late-title"></h2><div class="table"><table>
    <thead><tr id="late-head"></tr></thead><tbody id="late-rows"></tbody>
  </table></div></div>
  <div id="tip" role="tooltip" hidden></div>`;
const ui = Object.fromEntries([...document.querySelectorAll("#replay [id]")].map((e) => [e.id, e]));

const [INK, GREY, FAINT] = ["#1c2430", "#6b7280", "#d5dae1"];
const [BLUE, AMBER, RED] = ["#0072b2", "#f0c36a", "#c2410c"];
const COLOURS = { loaded: BLUE, serving: BLUE, empty: AMBER, driving: AMBER };
const OTHER_COLOURS = ["#009e73", "#cc79a7", "#56b4e9", GREY];
const [STOP, BREAK, OFF_SHIFT] = ["#8fc1e0", "#009e73", "#e8eaee"];
const [DAY, MOST_LATE, MOST_SITE_NAMES] = [1440, 200, 40];
const [LANES_PX, MOVES_IN_VIEW, SECONDS_PER_VIEW] = [440, 24, 20];

// The records

const rowsOf = (columns) =>
  Object.values(columns)[0].map((_, row) =>
    Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[row]])));
const jobs = rowsOf(data.jobs);
const lanes = data.vehicles.map(() => []);
const streets = data.streets;
const arcMinutes = new Map(streets?.tails.map((tail, arc) => [`${tail} ${streets.heads[arc]}`, streets.minutes[arc]]));
for (const [row, move] of rowsOf(data.moves).entries()) {
  Object.assign(move, courseOf(move, streets?.routes[row]));
  const name = data.activities[move.activity];
  Object.assign(move, { name, colour: colourOf(name), job: jobs[move.job] });
  if (move.job) move.job.vehicle = move.vehicle;
  if (move.job && (move.job.begun === null || move.job.timedByMoves)) {
    move.job.begun ??= move.start;
    Object.assign(move.job, { done: move.end, gone: move.end, timedByMoves: true });
  }
  lanes[move.vehicle].push(move);
}
const moves = lanes.flat();
const stopLanes = data.vehicles.map(() => []);
for (const stop of rowsOf(data.stops)) {
  Object.assign(stop, { name: stop.kind, colour: stop.kind === "break" ? BREAK : STOP, job: jobs[stop.job] });
  if (stop.job) stop.job.vehicle = stop.vehicle;
  stopLanes[stop.vehicle].push(stop);
}
const shiftsOf = (row) => (data.shifts.length ? data.calendars[data.shifts[row]] : [[data.start, data.end]]);
const isOnShift = (row, time) => shiftsOf(row).some(([from, to]) => from <= time && time <= to);
const places = [
  ...moves.flatMap((move) => move.points),
  ...jobs.map((job) => [job.x, job.y]),
].filter(([x, y]) => x !== null && y !== null);
const whole = data.end - data.start;
const tours = data.noun === "customer";
const crowded = lanes.length > 200;
const state = {
  time: data.start,
  from: data.start,
  span: tours ? whole : Math.min(whole, (whole * MOVES_IN_VIEW * lanes.filter((lane) => lane.length).length) / moves.length),
  playing: false,
  pointed: undefined,
};

/** The points that a move passes, and the driving up to each, in any unit. */
function courseOf(move, nodes) {
  if (!(nodes?.length > 1)) return { points: [[move.from_x, move.from_y], [move.to_x, move.to_y]], driven: [0, 1] };
  let total = 0;
  const driven = nodes.map((node, step) => (total += arcMinutes.get(`${nodes[step - 1]} ${node}`) ?? 0));
  return { points: nodes.map((node) => [streets.x[node], streets.y[node]]), driven };
}

/** Where a vehicle is after a share of its move, and the points from the one before on. */
function progressOf({ points, driven }, share) {
  const done = share * driven.at(-1);
  const next = Math.max(1, driven.findIndex((upTo) => upTo >= done));
  const part = (done - driven[next - 1]) / (driven[next] - driven[next - 1]) || 0;
  const at = points[next - 1].map((value, axis) => value + part * (points[next][axis] - value));
  return [at, ...points.slice(next - 1)];
}

function colourOf(activity) {
  return COLOURS[activity] ?? OTHER_COLOURS[data.activities.indexOf(activity) % OTHER_COLOURS.length];
}

/** The number of a lane's moves that have begun by this time. */
function begunBy(lane, time) {
  let [low, high] = [0, lane.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (lane[middle].start <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The move or stop that is under way. */
function during(lane, time) {
  const latest = lane[begunBy(lane, time) - 1];
  return latest?.end > time ? latest : undefined;
}

const loadOf = (row, time) => stopLanes[row][begunBy(stopLanes[row], time) - 1]?.load ?? 0;

function statusOf(job, time) {
  if (time < (job.announced ?? data.start) || time >= (job.gone ?? Infinity)) return undefined;
  if (job.rejected || job.cancelled) return "rejected";
  const overdue = job.due !== null && time > job.due && (job.lateness > 0 || job.begun === null);
  return overdue ? "late" : time < (job.begun ?? Infinity) ? "open" : "under way";
}

const decimals = Math.max(0, 3 - Math.floor(Math.log10(state.span)));
const number = (value, most = decimals) => value.toLocaleString("en", { maximumFractionDigits: most });
const duration = (value) => `${number(value, Math.max(decimals, 1))} ${data.unit}`.trim();

const hasClock = data.unit === "min";
const ahead = (time) => data.clockChanges.findLast(([moment]) => moment <= time)?.[1] ?? 0;

/** The day and the time on the wall clock. */
function wallClock(time) {
  const minutes = Math.round(time + ahead(time));
  const date = new Date(60_000 * (minutes + DAY * (data.firstDay ?? 0)));
  const form = { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" };
  const day = data.firstDay === null ? `day ${Math.floor(minutes / DAY) + 1}` : date.toLocaleDateString("en-GB", form);
  return [day.replace(",", ""), date.toISOString().slice(11, 16)];
}

const moment = (time) => (hasClock ? wallClock(time).join(", ") : duration(time));

function period(from, to) {
  const sameDay = hasClock && wallClock(from)[0] === wallClock(to)[0];
  return `${moment(from)} to ${sameDay ? wallClock(to)[1] : moment(to)}`;
}

const latenessOf = (job) => job.lateness ?? (job.due === null || job.begun === null ? 0 : job.begun - job.due);
const lateBy = (job) => `${latenessOf(job).toLocaleString("en", { maximumSignificantDigits: 4 })} ${data.unit}`.trim();
const placeKey = (x, y) => `${x?.toFixed(5)} ${y?.toFixed(5)}`;
const siteNames = new Map(data.sites.map(([name, x, y]) => [placeKey(x, y), name]));

function routeOf(job) {
  const from = siteNames.get(placeKey(job.x, job.y)) ?? job.origin;
  const to = siteNames.get(placeKey(job.to_x, job.to_y)) ?? job.destination;
  return from && to ? `${from} to ${to}` : "";
}

function windowsOf(job) {
  const opens = job.ready ?? job.announced ?? data.start;
  if (data.visits || !data.deadline) {
    return [job.due === null ? "No deadline" : `${data.visits ? "Service window" : "Window"} ${period(opens, job.due)}`];
  }
  const limits = data.deadline === "pickup" ? [job.due, job.pickupDue] : [job.pickupDue];
  const latest = Math.min(...limits.filter((limit) => limit !== null));
  const lines = [latest < Infinity ? `Pickup window ${period(opens, latest)}` : `Pickup from ${moment(opens)}`];
  const due = data.deadline === "delivery" ? job.due : null;
  if (job.deliveryReady > opens) {
    lines.push(due === null ? `Delivery from ${moment(job.deliveryReady)}` : `Delivery window ${period(job.deliveryReady, due)}`);
  } else if (due !== null) lines.push(`Delivery due by ${moment(due)}`);
  return lines;
}

function describe(job) {
  const lines = [`${tours ? "Customer" : "Job"} ${job.name}`];
  if (job.vehicle !== undefined) lines[0] += `, vehicle ${data.vehicles[job.vehicle]}`;
  if (routeOf(job)) lines.push(routeOf(job));
  if (job.size !== null) lines.push(`Size ${number(job.size, 3)}`);
  if (job.announced !== null) lines.push(`Announced at ${moment(job.announced)}`);
  lines.push(...windowsOf(job));
  if (job.begun === null) {
    return [...lines, job.rejected ? "Rejected" : job.cancelled ? "Cancelled" : "Never served"].join("\n");
  }
  const logged = (time) => (time === null ? "" : ` (log: ${moment(time)})`);
  lines.push(`${data.visits ? "Served from" : "Picked up at"} ${moment(job.begun)}${logged(job.loggedBegun)}`);
  if (job.done !== null) lines.push(`${data.visits ? "Done" : "Delivered"} at ${moment(job.done)}${logged(job.loggedDone)}`);
  return [...lines, latenessOf(job) > 1e-6 ? `Late by ${lateBy(job)}` : "On time"].join("\n");
}

// Drawing

/** A cleared context in CSS pixels, sharp on any screen. */
function pen(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(context, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
  return [context, width, height];
}

function path(context, points, stroke, fill, width = 1) {
  context.beginPath();
  for (const point of points) context.lineTo(...point);
  if (fill) context.closePath();
  paint(context, stroke, fill, width);
}

function paint(context, strokeStyle, fillStyle, lineWidth) {
  Object.assign(context, { strokeStyle, fillStyle, lineWidth });
  if (fillStyle) context.fill();
  if (strokeStyle) context.stroke();
}

function circle(context, x, y, radius, stroke, fill) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  paint(context, stroke, fill, 1.2);
}

function write(context, text, x, y, textAlign, fillStyle = GREY) {
  Object.assign(context, { textAlign, fillStyle }).fillText(text, x, y);
}

function arrow(context, x, y, size, colour, heading = 0) {
  const corner = (turn, r) => [x + r * Math.cos(heading + turn), y + r * Math.sin(heading + turn)];
  const corners = [corner(0, 1.7 * size), corner(2.4, 1.4 * size), corner(-2.4, 1.4 * size)];
  path(context, corners, crowded ? null : INK, colour, 0.7);
}

const SYMBOLS = {
  open: (c, x, y, r, colour = INK) => circle(c, x, y, r, colour, "#fff"),
  late: (c, x, y, r) =>
    path(c, [[x - 1.5 * r, y], [x, y - 1.5 * r], [x + 1.5 * r, y], [x, y + 1.5 * r]], "#fff", RED),
  rejected: (c, x, y, r) => {
    for (const side of [-r, r]) path(c, [[x - r, y - side], [x + r, y + side]], GREY);
  },
  standing: (c, x, y, r, colour = GREY) =>
    path(c, [[x - r, y - r], [x + r, y - r], [x + r, y + r], [x - r, y + r]], "#fff", colour),
};

const bounds = [0, 1].map((axis) =>
  places.reduce(([low, high], p) => [Math.min(low, p[axis]), Math.max(high, p[axis])], [Infinity, -Infinity]));
const sites = [...new Map(places.map((place) => [String(place), place])).values()];
let onMap = []; // the jobs that are drawn, each with its pixel

let picture;

/** The streets, drawn once for each size of the map. */
function streetPicture(side, pixel) {
  const size = Math.ceil(side * devicePixelRatio) || 1;
  if (picture?.width === size) return picture;
  picture = Object.assign(document.createElement("canvas"), { width: size, height: size });
  const context = picture.getContext("2d");
  context.scale(size / side, size / side);
  const at = (node) => pixel(streets.x[node], streets.y[node]);
  for (const [arc, tail] of streets.tails.entries()) {
    context.moveTo(...at(tail));
    context.lineTo(...at(streets.heads[arc]));
  }
  paint(context, FAINT, null, streets.x.length > 3000 ? 0.7 : 1.5);
  return picture;
}

function drawMap(current) {
  const [context, side] = pen(ui.map);
  const [[left, right], [bottom, top]] = bounds;
  const scale = (side - 32) / (Math.max((right - left) * data.stretch, top - bottom) || 1);
  const pixel = (x, y) => [
    side / 2 + (x - (left + right) / 2) * data.stretch * scale,
    side / 2 - (y - (bottom + top) / 2) * scale,
  ];
  const pixels = (points) => points.map((point) => pixel(...point));
  const mapped = (move) => move.from_x !== null && move.to_x !== null;
  const size = crowded ? 2.5 : 4.5;
  if (streets) context.drawImage(streetPicture(side, pixel), 0, 0, side, side);
  else if (sites.length <= 1000) for (const site of sites) circle(context, ...pixel(...site), 1.5, null, FAINT);

  if (data.sites.length <= MOST_SITE_NAMES) {
    for (const [name, ...place] of data.sites) {
      const [x, y] = pixel(...place);
      const reach = context.measureText(name).width / 2 + 2;
      if (0 < x && x < side) write(context, name, Math.min(side - reach, Math.max(reach, x)), y + 11, "center");
    }
  }

  const vehicles = lanes.flatMap((lane, row) => {
    const count = begunBy(lane, state.time);
    const move = lane[Math.max(0, count - 1)];
    if (!move || !mapped(move)) return [];
    if (tours && state.time < lane.at(-1).end) {
      for (const past of lane.slice(0, count).filter(mapped)) path(context, pixels(past.points), FAINT);
    }
    const busy = count > 0 && state.time < move.end;
    const share = busy ? (state.time - move.start) / (move.end - move.start) : Math.min(count, 1);
    const [at, from, to, ...rest] = pixels(progressOf(move, share));
    if (busy && !crowded) path(context, [at, to, ...rest], move.colour, null, streets ? 2 : 1);
    return [{ row, move, busy, at, dx: to[0] - from[0], dy: to[1] - from[1] }];
  });

  onMap = [];
  const carriers = new Map(vehicles.map((v) => [v.row, v.at]));
  const heaps = new Map();
  for (const [job, status] of current) {
    const aboard = state.time >= (job.begun ?? Infinity);
    const at = aboard ? carriers.get(job.vehicle) : job.x === null ? undefined : pixel(job.x, job.y);
    if (!at) continue;
    onMap.push([job, at]);
    if (aboard) continue;
    if (!heaps.has(String(at))) heaps.set(String(at), { at, statuses: [] });
    heaps.get(String(at)).statuses.push(status);
  }
  for (const { at, statuses } of heaps.values()) {
    const worst = ["late", "open", "rejected"].find((status) => statuses.includes(status));
    SYMBOLS[worst](context, ...at, 0.7 * size, crowded ? "#a3abb6" : INK);
    if (statuses.length > 1 && heaps.size < 60) write(context, statuses.length, at[0] + 7, at[1] - 7, "left", INK);
  }
  for (const { row, move, busy, at, dx, dy } of vehicles) {
    const stop = during(stopLanes[row], state.time);
    const served = stop?.job ?? (busy ? move.job : undefined);
    const late = served && statusOf(served, state.time) === "late";
    const idle = isOnShift(row, state.time) ? GREY : FAINT;
    const colour = stop?.kind === "break" ? BREAK : late ? RED : busy ? move.colour : (stop?.colour ?? idle);
    if (busy && !stop && (dx || dy)) arrow(context, ...at, size, colour, Math.atan2(dy, dx));
    else SYMBOLS.standing(context, ...at, size, colour);
    const load = data.shared && !crowded ? loadOf(row, state.time) : 0;
    if (load) write(context, number(load, 2), at[0] - 8, at[1] - 8, "right", BLUE);
  }
  const job = state.pointed;
  if (job && job.x !== null) {
    if (job.to_x !== null) path(context, [pixel(job.x, job.y), pixel(job.to_x, job.to_y)], INK, null, 2);
    circle(context, ...pixel(job.x, job.y), 9, INK);
  }
}

const laneHeight = Math.max(12, Math.min(28, Math.floor(LANES_PX / lanes.length)));
const margin = 14 + 7 * Math.min(12, data.vehicles.reduce((most, name) => Math.max(most, name.length), 2));
const across = (time) => margin + ((time - state.from) / state.span) * (ui.timeline.clientWidth - margin - 8);
const timeAt = (x) => state.from + ((x - margin) / (ui.timeline.clientWidth - margin - 8)) * state.span;

function bar(context, x, y, width, height, colour, late) {
  context.fillStyle = late ? RED : colour;
  context.fillRect(x, y, Math.max(0.7, width - 0.7), height);
  if (late) path(context, [[x, y + height / 2], [x + width, y + height / 2]], "#fff", null, 1.5);
}

function inView(lane) {
  const [from, to] = [state.from, state.from + state.span].map((time) => begunBy(lane, time));
  return lane.slice(Math.max(0, from - 1), to);
}

function drawAxis(context, axis, width, height) {
  const least = (state.span * 70) / (width - margin);
  const decimal = (unit) => [1, 2, 5, 10].map((n) => unit * n * 10 ** Math.floor(Math.log10(least / unit)));
  const steps = hasClock ? [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, ...decimal(DAY).filter((s) => s >= DAY)] : decimal(1);
  const step = steps.find((s) => s >= least);
  const shift = hasClock ? ahead(state.from) : 0;
  let lastDay;
  for (let tick = Math.ceil((state.from + shift) / step); tick * step - shift <= state.from + state.span; tick++) {
    const time = tick * step - shift;
    const [x, [day, clock]] = [across(time), hasClock ? wallClock(time) : []];
    const side = x > width - 30 ? "right" : "center";
    path(context, [[x, 0], [x, height]], FAINT);
    write(axis, clock ?? number(time, 6), x, 10, side);
    if (day !== lastDay) write(axis, (lastDay = day), x, 26, side, INK);
  }
  if (!hasClock) write(axis, `Time (${data.unit || "the scenario's own unit"})`, (margin + width) / 2, 30, "center", INK);
}

function drawTimeline() {
  const [context, width, height] = pen(ui.timeline);
  const [axis] = pen(ui.axis);
  const top = (row) => row * laneHeight - ui.lanes.scrollTop;
  const first = Math.floor(ui.lanes.scrollTop / laneHeight);
  const rows = [...lanes.keys()].slice(first, first + Math.ceil(height / laneHeight) + 1);
  for (const row of data.shifts.length ? rows : []) {
    bar(context, margin, top(row), across(data.end) - margin, laneHeight, OFF_SHIFT);
    for (const [from, to] of shiftsOf(row)) context.clearRect(across(from), top(row), across(to) - across(from), laneHeight);
  }
  drawAxis(context, axis, width, height);
  for (const row of rows) {
    for (const part of [...inView(lanes[row]), ...inView(stopLanes[row])]) {
      const [x, inset] = [across(part.start), laneHeight * (part.job ? 0.15 : 0.3)];
      const [length, late] = [across(part.end) - x, part.job?.lateness > 0];
      bar(context, x, top(row) + inset, length, laneHeight - 2 * inset, part.colour, late);
      if (data.shared && part.name === "loaded" && length > 14 && laneHeight >= 16 && !late) {
        write(context, number(loadOf(row, part.start), 2), x + length / 2, top(row) + laneHeight / 2, "center", "#fff");
      }
    }
  }
  const job = state.pointed;
  if (job?.vehicle !== undefined && job.due !== null) {
    const [from, to, y] = [across(job.ready ?? job.announced), across(job.due), top(job.vehicle)];
    const corners = [[from, y + 1], [to, y + 1], [to, y + laneHeight - 1], [from, y + laneHeight - 1]];
    path(context, corners, INK, "#1c243022", 1.5);
  }
  path(context, [[across(state.time), 0], [across(state.time), height]], INK, null, 1.5);
  context.clearRect(0, 0, margin - 1, height);
  for (const row of rows) write(context, data.vehicles[row].slice(-12), margin - 6, top(row) + laneHeight / 2, "right");
}

function draw() {
  const current = jobs.map((job) => [job, statusOf(job, state.time)]).filter(([, status]) => status);
  const count = (status) => `${number(current.filter(([, own]) => own === status).length)} ${status}`;
  const doing = lanes.map((lane, row) => during(stopLanes[row], state.time) ?? during(lane, state.time));
  const resting = doing.filter((part) => part?.kind === "break").length;
  const fleet = [`${number(doing.filter(Boolean).length - resting)} of ${number(lanes.length)} busy`];
  if (resting) fleet.push(`${number(resting)} on a break`);
  if (data.shifts.length) fleet.push(`${number(lanes.filter((_, row) => isOnShift(row, state.time)).length)} on shift`);
  const work = `${tours ? "Customers" : "Jobs"}: ${["open", "under way", "late"].map(count).join(", ")}. `;
  ui.counts.textContent = `${jobs.length ? work : ""}Vehicles: ${fleet.join(", ")}.`;
  ui.clock.textContent = `${number(state.time)} ${data.unit}`.trim() + (hasClock ? ` (${moment(state.time)})` : "");
  ui.slider.value = state.time;
  if (places.length) drawMap(current);
  drawTimeline();
}

function addKey(where, text, symbol) {
  const [item, canvas] = [document.createElement("span"), document.createElement("canvas")];
  item.append(...(symbol ? [canvas] : []), text);
  where.append(item);
  symbol?.(pen(canvas)[0]);
}

// Controls

/** The timeline turns its page when the time leaves it. */
function seek(time, recentre = false) {
  state.time = Math.min(data.end, Math.max(data.start, time));
  if (recentre || state.time < state.from || state.time > state.from + state.span) {
    const before = state.span * (state.playing ? 0.1 : 0.5);
    state.from = Math.max(data.start, Math.min(data.end - state.span, state.time - before));
  }
  draw();
}

let frame;
function play(playing) {
  state.playing = playing;
  ui.play.textContent = playing ? "Pause" : "Play";
  cancelAnimationFrame(frame);
  if (!playing) return;
  if (state.time >= data.end) state.time = data.start;
  let last;
  frame = requestAnimationFrame(function advance(now) {
    const seconds = Math.min(0.25, (now - (last ?? now)) / 1000);
    last = now;
    seek(state.time + (seconds * ui.speed.value * state.span) / SECONDS_PER_VIEW);
    if (state.time < data.end) frame = requestAnimationFrame(advance);
    else play(false);
  });
}

function zoom(factor) {
  state.span = Math.min(whole, Math.max(whole / 1e5, state.span * factor));
  seek(state.time, true);
}

function point(event, job, text = job && describe(job)) {
  state.pointed = job;
  Object.assign(ui.tip, { hidden: !text, textContent: text ?? "" });
  const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
  ui.tip.style.left = "0";
  ui.tip.style.top = beside(event.clientY, ui.tip.offsetHeight, innerHeight);
  ui.tip.style.left = beside(event.clientX, ui.tip.offsetWidth, innerWidth);
  draw();
}

function pointAtTimeline(event) {
  const row = Math.floor((event.offsetY + ui.lanes.scrollTop) / laneHeight);
  if (!lanes[row] || event.offsetX < margin) return point(event);
  const time = timeAt(event.offsetX);
  const latest = [stopLanes[row], lanes[row]].map((lane) => lane[begunBy(lane, time) - 1]);
  const part = latest.find((one) => one?.end >= timeAt(event.offsetX - 2));
  const vehicle = `Vehicle ${data.vehicles[row]}`;
  if (!part) return point(event, undefined, isOnShift(row, time) ? undefined : `${vehicle}: off shift`);
  const text = part.job ? describe(part.job) : `${vehicle}: ${part.name}\n${period(part.start, part.end)}`;
  point(event, part.job, data.shared ? `On board: ${number(loadOf(row, time), 3)}\n${text}` : text);
}

function listLateJobs() {
  const late = jobs.filter((job) => latenessOf(job) > 1e-6).sort((a, b) => latenessOf(b) - latenessOf(a));
  const cut = late.length > MOST_LATE ? `, the worst ${MOST_LATE}` : "";
  ui.late.hidden = !late.length;
  ui["late-title"].textContent = `Late ${data.noun}s (${number(late.length)}${cut})`;
  const columns = [
    [tours ? "Customer" : "Job", (job) => jumpTo(job)],
    ["Late by", lateBy],
    [data.visits ? "Served" : "Delivered", (job) => moment(job.done ?? job.begun)],
    ["Vehicle", (job) => data.vehicles[job.vehicle] ?? ""],
    ...(late.some(routeOf) ? [["Route", routeOf]] : []),
  ];
  for (const [title] of columns) ui["late-head"].appendChild(document.createElement("th")).append(title);
  for (const job of late.slice(0, MOST_LATE)) {
    const row = ui["late-rows"].insertRow();
    for (const [, content] of columns) row.insertCell().append(content(job));
  }
}

/** A button that shows a job just before its delivery or, if that is what was late, its pickup. */
function jumpTo(job) {
  const onclick = () => {
    play(false);
    state.pointed = job;
    ui.lanes.scrollTop = (job.vehicle ?? 0) * laneHeight - ui.lanes.clientHeight / 2;
    seek((data.deadline === "delivery" ? job.done : job.begun) - state.span / 1000, true);
    ui.counts.scrollIntoView({ block: "nearest" });
  };
  return Object.assign(document.createElement("button"), { textContent: job.name, onclick });
}

function pointAtMap(event) {
  const distance = ([, [x, y]]) => Math.hypot(x - event.offsetX, y - event.offsetY);
  const near = onMap.filter((one) => distance(one) < 12).sort((a, b) => distance(a) - distance(b));
  point(event, near[0]?.[0]);
}

Object.assign(ui.slider, { min: data.start, max: data.end });
ui.place.hidden = !places.length;
ui.extent.style.height = `${lanes.length * laneHeight}px`;
ui.timeline.style.height = ui.lanes.style.height = `${Math.min(LANES_PX, lanes.length * laneHeight)}px`;
ui.play.onclick = () => play(!state.playing);
ui.slider.oninput = () => seek(ui.slider.valueAsNumber);
ui.closer.onclick = () => zoom(0.5);
ui.farther.onclick = () => zoom(2);
ui.timeline.onclick = (event) => seek(timeAt(Math.max(margin, event.offsetX)));
ui.timeline.onpointermove = ui.timeline.onpointerdown = pointAtTimeline;
ui.map.onpointermove = ui.map.onpointerdown = pointAtMap;
ui.timeline.onmouseleave = ui.map.onmouseleave = (event) => point(event);
ui.lanes.onscroll = window.onresize = draw;

const anyLate = jobs.some((job) => job.lateness > 0);
for (const name of data.activities) {
  const moving = moves.some((m) => m.name === name && (m.from_x !== m.to_x || m.from_y !== m.to_y));
  addKey(ui["map-key"], name, (c) => (moving ? arrow : SYMBOLS.standing)(c, 8, 8, 4, colourOf(name)));
  addKey(ui["lane-key"], name, (c) => bar(c, 0, 3, 16, 10, colourOf(name)));
}
if (anyLate) addKey(ui["map-key"], "with a late job", (c) => arrow(c, 8, 8, 4, RED));
addKey(ui["map-key"], "standing", (c) => SYMBOLS.standing(c, 8, 8, 4));
const shown = { open: jobs.length, late: anyLate, rejected: jobs.some((job) => job.rejected || job.cancelled) };
for (const status of Object.keys(shown).filter((status) => shown[status])) {
  const name = status === "rejected" && jobs.some((job) => job.cancelled) ? "rejected or cancelled" : status;
  addKey(ui["map-key"], `${name} ${data.noun}`, (c) => SYMBOLS[status](c, 8, 8, 4));
}
if (anyLate) addKey(ui["lane-key"], "with a late job", (c) => bar(c, 0, 3, 16, 10, RED, true));
const stopKinds = new Set(stopLanes.flat().map((stop) => stop.kind));
if (stopKinds.has("pickup")) addKey(ui["lane-key"], "at a stop", (c) => bar(c, 0, 3, 16, 10, STOP));
if (stopKinds.has("break")) {
  addKey(ui["lane-key"], "break", (c) => bar(c, 0, 3, 16, 10, BREAK));
  addKey(ui["map-key"], "on a break", (c) => SYMBOLS.standing(c, 8, 8, 4, BREAK));
}
if (data.shifts.length) {
  addKey(ui["lane-key"], "off shift", (c) => bar(c, 0, 0, 16, 16, OFF_SHIFT));
  addKey(ui["map-key"], "off shift", (c) => SYMBOLS.standing(c, 8, 8, 4, FAINT));
}
if (data.shared) addKey(ui["map-key"], "A blue number is the load on board.");
listLateJobs();
const more = lanes.length * laneHeight > LANES_PX ? "; scroll for more" : "";
addKey(ui["lane-key"], `A line per vehicle${more}. Point at a ${data.noun} for its window.`);
draw();
