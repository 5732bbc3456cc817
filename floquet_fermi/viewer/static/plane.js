// The view from above: the sites, the operations of one step, and the regions once that step is done.

/** How much of the neighbouring copies of a torus is shown, or else the space round the sites. */
const PLANE_MARGIN = sides ? 0.9 : 0.7;
const LARGEST_UNIT = 110;
/** A link or a hull would say nothing about a region whose parts lie further apart. */
const LONGEST_REGION_LINK = 2.6;

const GOLDEN_ANGLE = 2.39996;

/** The spots of the plane that are taken. They are noted in a grid, since a large code has thousands. */
class Crowd {
  static CELL = 0.12;
  taken = new Set();

  cellOf(point) {
    return plus(point, stepHome(point)).map((value) => Math.round(value / Crowd.CELL));
  }

  /** Take the cell of a point, and so many more to each side and above and below. */
  take(point, across = 1, up = 1) {
    const [i, j] = this.cellOf(point);
    for (let di = -across; di <= across; di++) {
      for (let dj = -up; dj <= up; dj++) this.taken.add([i + di, j + dj].join());
    }
  }

  /** A free spot near a point. The golden angle leads round a spiral that passes them all. */
  freeSpotNear(point) {
    let spot = point;
    for (let turn = 1; turn < 80 && this.taken.has(this.cellOf(spot).join()); turn++) {
      const direction = [Math.sin(GOLDEN_ANGLE * turn), -Math.cos(GOLDEN_ANGLE * turn)];
      spot = plus(point, times(0.09 * Math.sqrt(turn), direction));
    }
    return spot;
  }
}

/** The middle of a detector's region; in its last step, of the region that has just ended. Or null. */
function middleOfDetector(detector, step) {
  const measured = detector.measuredAt(step).flatMap((operation) => operation.terms);
  const candidates = [detector.regionAfter(step), detector.regionAfter(step - 1), measured];
  const terms = candidates.find((own) => own.length);
  if (!terms) return null;
  if (terms.length < 60) return centreOf(figureOf(terms).points);
  // A spanning tree of so many terms would be slow.
  const first = placeOf(terms[0]);
  return centreOf(terms.map((term) => nearestCopy(placeOf(term), first)));
}

/** A place for each detector of a step: amid its region, but clear of sites, links and other detectors. */
function markersAt(step) {
  const crowd = new Crowd();
  sites.forEach(({ place }, site) => crowd.take(place, isMode(site) ? 3 : 2, 2));
  for (const { links } of operationsAt(step).map(figureOfOperation)) {
    for (const link of links) crowd.take(centreOf(link));
  }
  const markers = [];
  for (const detector of detectorsAt(step)) {
    const middle = middleOfDetector(detector, step);
    if (!middle) continue;
    const place = crowd.freeSpotNear(middle);
    crowd.take(place);
    markers.push({ detector, place });
  }
  return markers;
}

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

  /** Set `unit`, the pixels in a unit of length, and `origin`, the pixel of the point (0, 0). */
  aim() {
    const { low, high } = this.bounds;
    const [width, height] = minus(high, low);
    const fitting = Math.min((this.pen.width - 16) / width, (this.pen.height - 16) / height, LARGEST_UNIT);
    this.unit = this.camera.zoom * Math.max(0.01, fitting);
    const [x, y] = centreOf([low, high]);
    this.origin = plus(plus(this.middle, this.camera.shift), times(this.unit, [-x, y]));
  }

  draw() {
    this.pen = new Pen(this.canvas);
    this.aim();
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
    // A symbol reaches a little beyond its point.
    const [from, to] = [minus(this.bounds.low, [0.4, 0.4]), plus(this.bounds.high, [0.4, 0.4])];
    const isSeen = (shift) =>
      [0, 1].every((axis) => low[axis] + shift[axis] < to[axis] && high[axis] + shift[axis] > from[axis]);
    const shifts = copies.map((shift) => plus(shift, home)).filter(isSeen);
    return shifts.map((shift) => (point) => this.toPixels(plus(point, shift)));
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
    const strokes = [...near, ...points.map((point) => [point, point])];
    for (const toPixels of this.visibleCopies(points)) {
      if (hasHull) this.pen.polygon(hullOf(points).map(toPixels), { ...style, fill: tint });
      const lines = strokes.map((link) => link.map(toPixels));
      this.pen.lines(lines, style);
    }
  }

  /** `followed` are the measurements that get a rim. They go on top. */
  drawOperations(followed) {
    const others = operationsAt(state.step).filter((operation) => !followed.includes(operation));
    for (const operation of others) this.drawOperation(operation);
    for (const operation of followed) this.drawOperation(operation, state.subject.colour);
  }

  drawOperation(operation, rim) {
    const { points, links, radii } = figureOfOperation(operation);
    for (const toPixels of this.visibleCopies(points)) {
      const figure = { points: points.map(toPixels), links: links.map((link) => link.map(toPixels)), radii };
      paintOperation(this.pen, operation, figure, this.unit, rim);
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

  drawMarkers() {
    if (this.markedStep !== state.step) {
      this.markedStep = state.step;
      this.markers = markersAt(state.step);
    }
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
    const all = rectangle([0, 0], [pen.width, pen.height]);
    const corners = (margin) => outline(margin).map((corner) => this.toPixels(corner));
    pen.polygon(all, { fill: faded("#ffffff", 0.62) }, corners(0));
    pen.polygon(all, { fill: "white" }, corners(PLANE_MARGIN));
    pen.polygon(corners(0), { stroke: MUTED, dash: [5, 5] });
  }

  /** The marker and the site under a pixel. Either may be missing. */
  find(pixel) {
    const point = this.toPlane(pixel);
    const indexOfNearest = (things, reach) => {
      const gaps = things.map(({ place }) => distance(nearestCopy(place, point), point));
      const least = gaps.reduce((a, b) => Math.min(a, b), reach);
      return gaps.indexOf(least);
    };
    const site = indexOfNearest(sites, 0.29);
    // Over a site a marker must be hit squarely. Elsewhere anything within eight pixels will do.
    const reach = site >= 0 ? 0.12 : Math.max(0.3, 8 / this.unit);
    const marker = this.markers[indexOfNearest(this.markers, reach)];
    if (marker) return { detector: marker.detector };
    return site >= 0 ? { site } : {};
  }
}
