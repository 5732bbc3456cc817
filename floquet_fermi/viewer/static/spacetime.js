// The spacetime network: each site is a wire that runs upwards, and each operation joins wires at the height
// of its step. Step k lies at the time k, and the slice just above it.

/** Of a larger network only the steps near the slice are drawn with their operations. */
const MOST_LINKS = 40000;
const SLICE_DELAY = 0.25;
/** The box reaches so far below the first step and above the last. */
const RIM = 0.5;
const MEASUREMENT = "#5b8fc0";

/** An operation on one site is a link of no length. */
function linksOf(operation) {
  const { points, links } = figureOfOperation(operation);
  return links.length ? links : points.map((point) => [point, point]);
}

/** The middle of a region when it is at its largest, or null if it never has a site. */
function anchorOf(subject) {
  const largest = subject.history.reduce((a, b) => (b.length > a.length ? b : a), []);
  if (!largest.length) return null;
  const middle = centreOf(figureOf(largest).points);
  return plus(middle, stepHome(middle));
}

/** A link in the plane as segments inside the torus: itself, or its two halves if it crosses a seam. */
function segmentsOfLink([from, to]) {
  const [home, otherHome] = [stepHome(from), stepHome(to)];
  if (distance(home, otherHome) < 1e-6) return [[plus(from, home), plus(to, home)]];
  const middle = centreOf([from, to]);
  return [
    [plus(from, home), plus(middle, home)],
    [plus(middle, otherHome), plus(to, otherHome)],
  ];
}

const segmentsOfOperation = (operation) => linksOf(operation).flatMap(segmentsOfLink);
const layerSegments = new Map();

/** The segments of a step in the plane, apart for measurements and all else. */
function segmentsAt(step) {
  const layer = layerAt(step);
  if (!layerSegments.has(layer)) {
    const measured = layer.operations.filter(({ kind }) => kind === "measure").flatMap(segmentsOfOperation);
    const gates = layer.operations.filter(({ kind }) => kind !== "measure").flatMap(segmentsOfOperation);
    layerSegments.set(layer, { measured, gates });
  }
  return layerSegments.get(layer);
}

/**
 * Where in the plane a subject has its terms and its operations.
 * A detector stays in one piece, even if it then reaches out of the torus. A string has to cross a seam.
 */
function placingOf(subject) {
  const anchor = subject.kind === "detector" && anchorOf(subject);
  if (!anchor) return { spotOf: placeOf, segmentsOf: segmentsOfOperation };
  const nearAnchor = (link) => {
    const middle = centreOf(link);
    const shift = minus(nearestCopy(middle, anchor), middle);
    return link.map((point) => plus(point, shift));
  };
  return {
    spotOf: (term) => nearestCopy(placeOf(term), anchor),
    segmentsOf: (operation) => linksOf(operation).map(nearAnchor),
  };
}

class Spacetime {
  constructor(canvas) {
    this.canvas = canvas;
    this.floor = outline(sides ? 0 : 0.5);
    const { low, high } = boundsOf(this.floor);
    this.centre = centreOf([low, high]);
    this.radius = Math.max(...this.floor.map((corner) => distance(corner, this.centre)));
    this.stepHeight = Math.min(0.9, (2.3 * Math.max(this.radius, 2.5)) / steps.length);
    this.reset();
  }

  reset() {
    Object.assign(this, { camera: new Camera(), yaw: -0.45, pitch: 0.42 });
  }

  turn(right, down) {
    this.yaw += right;
    this.pitch = clamp(this.pitch + down, -Math.PI / 2, Math.PI / 2);
  }

  get middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  /** Make `project`, the parallel projection from a point and a time to a pixel. Turning keeps its scale. */
  aim() {
    const { pen, yaw, pitch, centre, radius, stepHeight } = this;
    const [cosYaw, sinYaw] = [Math.cos(yaw), Math.sin(yaw)];
    const [cosPitch, sinPitch] = [Math.cos(pitch), Math.sin(pitch)];
    const height = steps.length * stepHeight * cosPitch + 2 * radius * Math.abs(sinPitch);
    const fitting = Math.min((pen.width - 70) / (2 * radius), (pen.height - 24) / height, 80);
    const unit = (this.unit = this.camera.zoom * Math.max(0.01, fitting));
    const [middleX, middleY] = plus(this.middle, this.camera.shift);
    const middleTime = (steps.length - 1) / 2;
    this.project = (point, time) => {
      const [x, y] = minus(point, centre);
      const right = x * cosYaw - y * sinYaw;
      const back = x * sinYaw + y * cosYaw;
      const up = (time - middleTime) * stepHeight * cosPitch + back * sinPitch;
      return [middleX + unit * right, middleY - unit * up];
    };
  }

  draw() {
    this.pen = new Pen(this.canvas);
    this.aim();
    const slice = state.step + SLICE_DELAY;
    const past = [-RIM, slice];
    const future = [slice, steps.length - RIM];
    // The half that lies behind the slice comes first.
    const [far, near] = this.pitch >= 0 ? [past, future] : [future, past];
    this.drawBox();
    this.drawGaps();
    this.drawArrowOfTime();
    this.drawNetwork(...far);
    this.drawSlice(slice);
    this.drawNetwork(...near);
    this.drawSubject(...far, 0.55);
    this.drawSubject(...near, 0.9);
    if (state.subject?.faults) this.drawChain(state.subject.faults);
  }

  /** Segments in the plane, in pixels at the height of a time. */
  raised(segments, time) {
    return segments.map(([from, to]) => [this.project(from, time), this.project(to, time)]);
  }

  /** The corners of the box at a time, in pixels. */
  floorAt(time) {
    return this.floor.map((corner) => this.project(corner, time));
  }

  drawBox() {
    const [bottom, top] = [this.floorAt(-RIM), this.floorAt(steps.length - RIM)];
    const uprights = bottom.map((corner, k) => [corner, top[k]]);
    const style = { stroke: "#d0d5de" };
    this.pen.polygon(bottom, style);
    this.pen.polygon(top, style);
    this.pen.lines(uprights, style);
  }

  /** A dashed floor wherever runs of a loop are left out. */
  drawGaps() {
    const look = { colour: MUTED, align: "right", weight: 400, halo: true };
    steps.forEach(({ gap }, step) => {
      if (!gap) return;
      const corners = this.floorAt(step - RIM);
      const { low, high } = boundsOf(corners);
      this.pen.polygon(corners, { stroke: MUTED, dash: [2, 4] });
      this.pen.text(`${gap} runs left out`, [high[0], low[1]], 11, look);
    });
  }

  /** Beside the leftmost edge of the box. From straight above it would be too short, and is left out. */
  drawArrowOfTime() {
    const { pen, floor, project } = this;
    const leftmost = floor.reduce((a, b) => (project(b, 0)[0] < project(a, 0)[0] ? b : a));
    const [tail, tip] = [-RIM, steps.length - RIM].map((time) => plus(project(leftmost, time), [-14, 0]));
    if (tail[1] - tip[1] < 30) return;
    const barbs = [-4, 4].map((sideways) => [tip, plus(tip, [sideways, 7])]);
    pen.lines([[tail, tip], ...barbs], { stroke: MUTED });
    pen.text("time", plus(tip, [0, -10]), 11, { colour: MUTED, weight: 400 });
  }

  /** The wires and the operations between two times. The denser they lie, the fainter they are. */
  drawNetwork(start, end) {
    const { pen, unit } = this;
    const density = Math.sqrt((sites.length * steps.length) / this.camera.zoom);
    const strength = clamp(11 / density, 0.12, 0.7) * (state.subject ? 0.65 : 1);
    // Round ends would take most of the time of a large network.
    const cap = unit > 30 ? "round" : "butt";
    for (const kind of ["qubit", "reference", "mode"]) {
      pen.lines(this.wiresOf(kind, start, end), { stroke: faded(SITE_COLOURS[kind], 0.8 * strength), cap });
    }
    const measuredStyle = { stroke: faded(MEASUREMENT, strength), width: clamp(0.06 * unit, 1, 4), cap };
    const gateStyle = { stroke: faded(INK, 0.6 * strength), width: clamp(0.04 * unit, 0.7, 2), cap };
    const reach = Math.ceil(MOST_LINKS / sites.length);
    const first = Math.max(Math.ceil(start), state.step - reach);
    const stop = Math.min(end, state.step + reach);
    for (let step = first; step < stop; step++) this.drawStep(step, measuredStyle, gateStyle);
  }

  /** The wires of one kind of site between two times, in pixels. */
  wiresOf(kind, start, end) {
    const wires = [];
    sites.forEach(({ kind: own, place }, site) => {
      if (own !== kind) return;
      for (const { first, last } of lifetimes[site]) {
        if (first >= end || last <= start) continue;
        wires.push([this.project(place, Math.max(first, start)), this.project(place, Math.min(last, end))]);
      }
    });
    return wires;
  }

  drawStep(step, measuredStyle, gateStyle) {
    const { measured, gates } = segmentsAt(step);
    this.pen.lines(this.raised(measured, step), measuredStyle);
    this.pen.lines(this.raised(gates, step), gateStyle);
  }

  /** The slice, with the operations that lead up to it and the places where the wires cross it. */
  drawSlice(time) {
    const { pen, project, unit } = this;
    pen.polygon(this.floorAt(time), { fill: faded("#dcedfa", 0.6), stroke: SLICE, width: 1.4 });
    const measuredStyle = { stroke: MEASUREMENT, width: clamp(0.12 * unit, 1.4, 5) };
    const gateStyle = { stroke: OPERATION_COLOURS.controlled, width: clamp(0.05 * unit, 0.8, 2.4) };
    this.drawStep(state.step, measuredStyle, gateStyle);
    const radius = clamp(0.07 * unit, 0.9, 3);
    sites.forEach(({ kind, place }, site) => {
      if (isInUse(site, state.step)) pen.disc(project(place, time), radius, { fill: SITE_COLOURS[kind] });
    });
  }

  /** The subject between two times, and a dot wherever its region passes through the slice. */
  drawSubject(start, end, opacity) {
    const { subject } = state;
    if (!subject) return;
    const { pen, project, unit } = this;
    const placing = placingOf(subject);
    const { wires, joints, measured } = this.linesOf(subject, placing, start, end);
    const width = clamp(0.1 * unit, 1.6, 4);
    pen.lines([...wires, ...joints], { stroke: faded(subject.colour, opacity), width });
    pen.lines(measured, { stroke: subject.colour, width: 2.2 * width });
    pen.lines(measured, { stroke: OPERATION_COLOURS.measure, width: 0.9 * width });
    for (const term of subject.regionAfter(state.step).flatMap(strandsOf)) {
      const at = project(placing.spotOf(term), state.step + SLICE_DELAY);
      pen.disc(at, 1.2 * width, { fill: subject.colour, stroke: "white" });
    }
  }

  /** In pixels: the wires that carry a region between two times, and what changes or measures it there. */
  linesOf(subject, { spotOf, segmentsOf }, start, end) {
    const [wires, joints, measured] = [[], [], []];
    for (let step = subject.first; step <= subject.last; step++) {
      const [from, to] = [Math.max(step, start), Math.min(step + 1, end)];
      if (from < to) {
        const spots = subject.history[step - subject.first].flatMap(strandsOf).map(spotOf);
        for (const spot of spots) wires.push([this.project(spot, from), this.project(spot, to)]);
      }
      if (start <= step && step <= end) {
        measured.push(...this.raised(subject.measuredAt(step).flatMap(segmentsOf), step));
        joints.push(...this.raised(subject.changedBy(step).flatMap(segmentsOf), step));
      }
    }
    return { wires, joints, measured };
  }

  /** A star for each fault of the logical error. */
  drawChain(faults) {
    const radius = clamp(0.3 * this.unit, 7, 12);
    for (const fault of faults) {
      const place = placeOfFault(fault);
      if (place) paintFault(this.pen, this.project(plus(place, stepHome(place)), fault.step), radius);
    }
  }
}
