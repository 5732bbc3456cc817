// The spacetime network: each site is a wire that runs upwards, and each operation joins wires at the height
// of its step. Step k lies at the time k, and the slice just above it.

/** Of a larger network only the steps near the slice are drawn with their operations. */
const MOST_LINKS = 40000;
const SLICE_DELAY = 0.25;
/** The box reaches so far below the first step and above the last. */
const RIM = 0.5;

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

class Spacetime {
  constructor(canvas) {
    this.canvas = canvas;
    this.floor = outline(sides ? 0 : 0.5);
    const { low, high } = boundsOf(this.floor);
    this.centre = centreOf([low, high]);
    this.radius = Math.max(...this.floor.map((corner) => distance(corner, this.centre)));
    this.stepHeight = Math.min(0.9, (2.3 * Math.max(this.radius, 2.5)) / steps.length);
    this.linksOfLayers = new Map();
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
    const [cosYaw, sinYaw, cosPitch, sinPitch] = [
      Math.cos(yaw),
      Math.sin(yaw),
      Math.cos(pitch),
      Math.sin(pitch),
    ];
    const tall = steps.length * stepHeight * cosPitch + 2 * radius * Math.abs(sinPitch);
    const unit =
      this.camera.zoom *
      Math.max(0.01, Math.min((pen.width - 70) / (2 * radius), (pen.height - 24) / tall, 80));
    const [left, top] = plus(this.middle, this.camera.shift);
    this.unit = unit;
    this.project = (point, time) => {
      const [x, y] = minus(point, centre);
      const up =
        (time - (steps.length - 1) / 2) * stepHeight * cosPitch + (x * sinYaw + y * cosYaw) * sinPitch;
      return [left + unit * (x * cosYaw - y * sinYaw), top - unit * up];
    };
  }

  draw() {
    this.pen = new Pen(this.canvas);
    this.aim();
    const slice = state.step + SLICE_DELAY;
    const [past, future] = [
      [-RIM, slice],
      [slice, steps.length - RIM],
    ];
    // The half that lies behind the slice comes first.
    const [far, near] = this.pitch >= 0 ? [past, future] : [future, past];
    this.drawBox();
    this.drawNetwork(...far);
    this.drawSlice(slice);
    this.drawNetwork(...near);
    this.drawSubject(...far, 0.55);
    this.drawSubject(...near, 0.9);
    if (state.subject?.faults) this.drawChain(state.subject.faults);
  }

  /** A link in the plane as segments inside the torus: itself, or its two ends if it crosses a seam. */
  segmentsOf([from, to]) {
    const [home, otherHome] = [stepHome(from), stepHome(to)];
    if (distance(home, otherHome) < 1e-6) return [[plus(from, home), plus(to, home)]];
    const middle = centreOf([from, to]);
    return [
      [plus(from, home), plus(middle, home)],
      [plus(middle, otherHome), plus(to, otherHome)],
    ];
  }

  segmentsOfOperation(operation) {
    return linksOf(operation).flatMap((link) => this.segmentsOf(link));
  }

  /** The segments of a step in the plane, apart for measurements and all else. */
  segmentsAt(step) {
    const layer = layerAt(step);
    if (!this.linksOfLayers.has(layer)) {
      const of = (isWanted) =>
        layer.operations.filter(isWanted).flatMap((own) => this.segmentsOfOperation(own));
      this.linksOfLayers.set(layer, {
        measured: of(({ kind }) => kind === "measure"),
        gates: of(({ kind }) => kind !== "measure"),
      });
    }
    return this.linksOfLayers.get(layer);
  }

  raised(segments, time) {
    return segments.map(([from, to]) => [this.project(from, time), this.project(to, time)]);
  }

  drawBox() {
    const { pen, floor, project } = this;
    const [bottom, top] = [-RIM, steps.length - RIM];
    const style = { stroke: "#d0d5de" };
    for (const time of [bottom, top])
      pen.polygon(
        floor.map((corner) => project(corner, time)),
        style,
      );
    pen.lines(
      floor.map((corner) => [project(corner, bottom), project(corner, top)]),
      style,
    );
    steps.forEach(({ gap }, step) => {
      if (!gap) return;
      const corners = floor.map((corner) => project(corner, step - RIM));
      pen.polygon(corners, { stroke: MUTED, dash: [2, 4] });
      const { low, high } = boundsOf(corners);
      pen.text(`${gap} runs left out`, [high[0], low[1]], 11, {
        colour: MUTED,
        align: "right",
        weight: 400,
        halo: true,
      });
    });
    const leftmost = floor.reduce((a, b) => (project(b, 0)[0] < project(a, 0)[0] ? b : a));
    const [tail, tip] = [bottom, top].map((time) => plus(project(leftmost, time), [-14, 0]));
    if (tail[1] - tip[1] < 30) return;
    pen.lines(
      [
        [tail, tip],
        [tip, plus(tip, [-4, 7])],
        [tip, plus(tip, [4, 7])],
      ],
      { stroke: MUTED },
    );
    pen.text("time", plus(tip, [0, -10]), 11, { colour: MUTED, weight: 400 });
  }

  /** The wires and the operations between two times. The denser they lie, the fainter they are. */
  drawNetwork(start, end) {
    const { pen, project, unit } = this;
    const strength =
      clamp(11 / Math.sqrt((sites.length * steps.length) / this.camera.zoom), 0.12, 0.7) *
      (state.subject ? 0.65 : 1);
    // Round ends would take most of the time of a large network.
    const cap = unit > 30 ? "round" : "butt";
    for (const kind of ["qubit", "reference", "mode"]) {
      const wires = sites.flatMap((own, site) =>
        own.kind !== kind
          ? []
          : lifetimes[site]
              .filter(([first, last]) => first < end && last > start)
              .map(([first, last]) => [
                project(own.place, Math.max(first, start)),
                project(own.place, Math.min(last, end)),
              ]),
      );
      pen.lines(wires, { stroke: faded(SITE_COLOURS[kind], 0.8 * strength), cap });
    }
    const reach = Math.ceil(MOST_LINKS / sites.length);
    for (
      let step = Math.max(Math.ceil(start), state.step - reach);
      step < Math.min(end, state.step + reach);
      step++
    ) {
      const { measured, gates } = this.segmentsAt(step);
      pen.lines(this.raised(measured, step), {
        stroke: faded("#5b8fc0", strength),
        width: clamp(0.06 * unit, 1, 4),
        cap,
      });
      pen.lines(this.raised(gates, step), {
        stroke: faded(INK, 0.6 * strength),
        width: clamp(0.04 * unit, 0.7, 2),
        cap,
      });
    }
  }

  /** The slice, with the operations that lead up to it and the places where the wires cross it. */
  drawSlice(time) {
    const { pen, project, unit } = this;
    const corners = this.floor.map((corner) => project(corner, time));
    pen.polygon(corners, { fill: faded("#dcedfa", 0.6), stroke: SLICE, width: 1.4 });
    const { measured, gates } = this.segmentsAt(state.step);
    pen.lines(this.raised(measured, state.step), { stroke: "#5b8fc0", width: clamp(0.12 * unit, 1.4, 5) });
    pen.lines(this.raised(gates, state.step), {
      stroke: OPERATION_COLOURS.controlled,
      width: clamp(0.05 * unit, 0.8, 2.4),
    });
    sites.forEach(({ kind, place }, site) => {
      if (isInUse(site, state.step))
        pen.disc(project(place, time), clamp(0.07 * unit, 0.9, 3), { fill: SITE_COLOURS[kind] });
    });
  }

  /** The wires that carry the region between two times, and the operations that change or measure it. */
  drawSubject(start, end, opacity) {
    const { subject } = state;
    if (!subject) return;
    const { pen, project, unit } = this;
    const [wires, joints, measured] = [[], [], []];
    // A detector stays in one piece, even if it then reaches out of the torus. A string has to cross a seam.
    const anchor = subject.kind === "detector" && anchorOf(subject);
    const spotOf = (term) => (anchor ? nearestCopy(placeOf(term), anchor) : placeOf(term));
    const beside = (link) =>
      link.map((point) => plus(point, minus(nearestCopy(centreOf(link), anchor), centreOf(link))));
    const inPlane = (operation) =>
      anchor ? linksOf(operation).map(beside) : this.segmentsOfOperation(operation);
    for (let step = subject.first; step <= subject.last; step++) {
      const region = subject.history[step - subject.first];
      const [from, to] = [Math.max(step, start), Math.min(step + 1, end)];
      if (from < to)
        for (const spot of region.flatMap(strandsOf).map(spotOf))
          wires.push([project(spot, from), project(spot, to)]);
      if (step < start || step > end) continue;
      const segmentsOf = (operations) => this.raised(operations.flatMap(inPlane), step);
      measured.push(...segmentsOf(subject.measuredAt(step)));
      const changed = new Set(
        subject.track
          .find(([moment]) => moment === step + 1)
          ?.slice(1)
          .map(siteOf),
      );
      if (changed.size)
        joints.push(
          ...segmentsOf(
            operationsAt(step).filter(({ terms }) => terms.some((term) => changed.has(siteOf(term)))),
          ),
        );
    }
    const width = clamp(0.1 * unit, 1.6, 4);
    pen.lines([...wires, ...joints], { stroke: faded(subject.colour, opacity), width });
    pen.lines(measured, { stroke: subject.colour, width: 2.2 * width });
    pen.lines(measured, { stroke: OPERATION_COLOURS.measure, width: 0.9 * width });
    for (const term of subject.regionAfter(state.step).flatMap(strandsOf)) {
      pen.disc(project(spotOf(term), state.step + SLICE_DELAY), 1.2 * width, {
        fill: subject.colour,
        stroke: "white",
      });
    }
  }

  drawChain(faults) {
    for (const fault of faults) {
      const place = placeOfFault(fault);
      if (place)
        paintFault(
          this.pen,
          this.project(plus(place, stepHome(place)), fault.step),
          clamp(0.3 * this.unit, 7, 12),
        );
    }
  }
}
