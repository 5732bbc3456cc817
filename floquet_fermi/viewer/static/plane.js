// The view from above: the sites, the operations of one step, and the regions once that step is done.

/** How much of the neighbouring copies of a torus is shown, or else the space round the sites. */
const PLANE_MARGIN = sides ? 0.9 : 0.7;
const LARGEST_UNIT = 110;
/** A link or a hull would say nothing about a region whose parts lie further apart. */
const LONGEST_REGION_LINK = 2.6;

class Plane {
  camera = new Camera();
  /** The detectors of the step, each with the point that stands for it. */
  markers = [];
  markedStep = null;

  constructor(canvas) {
    this.canvas = canvas;
    this.bounds = boundsOf(outline(PLANE_MARGIN));
  }

  get middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  draw() {
    const pen = (this.pen = new Pen(this.canvas));
    const { low, high } = this.bounds;
    const [width, height] = minus(high, low);
    this.unit =
      this.camera.zoom *
      Math.max(0.01, Math.min((pen.width - 16) / width, (pen.height - 16) / height, LARGEST_UNIT));
    const centre = centreOf([low, high]);
    this.origin = plus(plus(this.middle, this.camera.shift), times(this.unit, [-centre[0], centre[1]]));

    const { step, subject, hovered } = state;
    if (hovered && hovered !== subject) this.drawRegion(hovered, 0.16);
    if (subject) this.drawRegion(subject, 0.24);
    this.drawOperations(subject?.measuredAt(step) ?? []);
    this.drawSites();
    this.drawLetters();
    this.drawMarkers();
    if (subject?.faults) this.drawFaults(subject.faults);
    if (sides) this.drawSeams();
  }

  toPixels([x, y]) {
    return [this.origin[0] + this.unit * x, this.origin[1] - this.unit * y];
  }

  toPlane([x, y]) {
    return [(x - this.origin[0]) / this.unit, (this.origin[1] - y) / this.unit];
  }

  /** For each copy of some points that can be seen, a function that takes them to pixels. */
  visibleCopies(points) {
    if (!points.length) return [];
    const { low, high } = boundsOf(points);
    const home = stepHome(centreOf([low, high]));
    const isSeen = (step) =>
      [0, 1].every(
        (axis) =>
          low[axis] + step[axis] < this.bounds.high[axis] + 0.4 &&
          high[axis] + step[axis] > this.bounds.low[axis] - 0.4,
      );
    return copies
      .map((step) => plus(step, home))
      .filter(isSeen)
      .map((step) => (point) => this.toPixels(plus(point, step)));
  }

  /** The pixels of each copy of one point. */
  pixelsOf(point) {
    return this.visibleCopies([point]).map((toPixels) => toPixels(point));
  }

  /** A tint beneath the sites that hold a part of the region. */
  drawRegion(subject, strength) {
    const { points, links } = figureOf(subject.regionAfter(state.step));
    const near = links.filter((link) => distance(...link) < LONGEST_REGION_LINK);
    const hasHull = subject.kind === "detector" && near.length === links.length && points.length < 40;
    const tint = `color-mix(in srgb, ${subject.colour} ${100 * strength}%, white)`;
    const style = { stroke: tint, width: 0.86 * this.unit };
    for (const toPixels of this.visibleCopies(points)) {
      if (hasHull) this.pen.polygon(hullOf(points).map(toPixels), { ...style, fill: tint });
      this.pen.lines(
        [...near, ...points.map((point) => [point, point])].map((link) => link.map(toPixels)),
        style,
      );
    }
  }

  /** `followed` are the measurements that get a rim. They go on top. */
  drawOperations(followed) {
    const others = operationsAt(state.step).filter((operation) => !followed.includes(operation));
    for (const operation of [...others, ...followed]) {
      const { points, links, radii } = figureOfOperation(operation);
      for (const toPixels of this.visibleCopies(points)) {
        const figure = {
          points: points.map(toPixels),
          links: links.map((link) => link.map(toPixels)),
          radii,
        };
        paintOperation(
          this.pen,
          operation,
          figure,
          this.unit,
          followed.includes(operation) && state.subject.colour,
        );
      }
    }
  }

  drawSites() {
    const { step, subject } = state;
    const letters = new Map((subject?.regionAfter(step) ?? []).map((term) => [siteOf(term), letterOf(term)]));
    sites.forEach(({ kind, place }, site) => {
      const look = { letter: letters.get(site), colour: subject?.colour, isIdle: !isInUse(site, step) };
      for (const at of this.pixelsOf(place)) paintSite(this.pen, kind, at, this.unit, look);
    });
  }

  /** Above each site, what the operation on it measures or applies. A lone Majorana shows by its place. */
  drawLetters() {
    const size = Math.min(0.21 * this.unit, 14);
    const written = new Set();
    for (const { kind, name, terms } of operationsAt(state.step)) {
      for (const term of terms) {
        const words = letterText(term) || (kind === "gate" ? name.split("[")[0] : "");
        if (!words || isLoneMajorana(term) || written.has(siteOf(term))) continue;
        written.add(siteOf(term));
        for (const at of this.pixelsOf(plus(placeOf(term), [0.27, 0.33]))) {
          this.pen.text(words, at, size, { colour: MUTED, halo: true });
        }
      }
    }
  }

  /** Each detector stands amid its region, or in its last step amid the region that has just ended. */
  placeMarkers(step) {
    // Whatever is taken is noted in a grid, since a large code has thousands of markers.
    const taken = new Set();
    const cellOf = (point) => plus(point, stepHome(point)).map((value) => Math.round(value / 0.12));
    const take = (point, reach) => {
      const [i, j] = cellOf(point);
      for (let di = -reach[0]; di <= reach[0]; di++) {
        for (let dj = -reach[1]; dj <= reach[1]; dj++) taken.add(`${i + di},${j + dj}`);
      }
    };
    sites.forEach(({ place }, site) => take(place, [isMode(site) ? 3 : 2, 2]));
    for (const { links } of operationsAt(step).map(figureOfOperation)) {
      for (const link of links) take(centreOf(link), [1, 1]);
    }
    this.markedStep = step;
    this.markers = detectors
      .filter((detector) => detector.isAliveAt(step))
      .flatMap((detector) => {
        const terms = [
          detector.regionAfter(step),
          detector.regionAfter(step - 1),
          detector.measuredAt(step).flatMap((own) => own.terms),
        ].find((own) => own.length);
        if (!terms) return [];
        const first = placeOf(terms[0]);
        const wanted = centreOf(
          terms.length < 60 ? figureOf(terms).points : terms.map((term) => nearestCopy(placeOf(term), first)),
        );
        // The golden angle leads round a spiral that passes each free spot.
        let place = wanted;
        for (let turn = 1; turn < 80 && taken.has(cellOf(place).join()); turn++) {
          place = plus(
            wanted,
            times(0.09 * Math.sqrt(turn), [Math.sin(2.39996 * turn), -Math.cos(2.39996 * turn)]),
          );
        }
        take(place, [1, 1]);
        return [{ detector, place }];
      });
  }

  drawMarkers() {
    if (this.markedStep !== state.step) this.placeMarkers(state.step);
    const radius = clamp(0.115 * this.unit, 2.5, 8);
    for (const { detector, place } of this.markers) {
      const isChosen = detector === state.subject || detector === state.hovered;
      const colour = faded(detector.colour, state.subject && !isChosen ? 0.35 : 1);
      for (const at of this.pixelsOf(place))
        paintDetector(this.pen, at, radius * (isChosen ? 1.4 : 1), colour, detector.random);
    }
  }

  /** Those of this step are bright, and those of other steps pale. */
  drawFaults(faults) {
    for (const fault of faults) {
      const middle = placeOfFault(fault);
      if (!middle) continue;
      const hidesSite = sites.some((site) => distance(nearestCopy(site.place, middle), middle) < 0.35);
      const place = plus(middle, hidesSite ? [-0.3, 0.32] : [0, 0]);
      const isNow = fault.step === state.step;
      for (const at of this.pixelsOf(place))
        paintFault(this.pen, at, clamp(0.26 * this.unit, 7, 17) * (isNow ? 1 : 0.7), isNow);
    }
  }

  /** The copies beyond the seams fade out. */
  drawSeams() {
    const { pen } = this;
    const all = [
      [0, 0],
      [pen.width, 0],
      [pen.width, pen.height],
      [0, pen.height],
    ];
    const corners = (margin) => outline(margin).map((corner) => this.toPixels(corner));
    pen.polygon(all, { fill: faded("#ffffff", 0.62) }, corners(0));
    pen.polygon(all, { fill: "white" }, corners(PLANE_MARGIN));
    pen.polygon(corners(0), { stroke: MUTED, dash: [5, 5] });
  }

  /** The marker and the site under a pixel. Either may be missing. */
  find(pixel) {
    const point = this.toPlane(pixel);
    const nearest = (things, reach) => {
      const gaps = things.map(({ place }) => distance(nearestCopy(place, point), point));
      const least = gaps.reduce((a, b) => Math.min(a, b), reach);
      return gaps.indexOf(least);
    };
    const site = nearest(sites, 0.29);
    const marker = this.markers[nearest(this.markers, site < 0 ? Math.max(0.3, 8 / this.unit) : 0.12)];
    return marker ? { detector: marker.detector } : { site: site < 0 ? undefined : site };
  }
}
