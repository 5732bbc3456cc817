// Points are [x, y], in units of the typical distance between sites. On a torus each has many copies.

const QUBIT_RADIUS = 0.2;
const MAJORANA_RADIUS = 0.14;
/** From the centre of a mode to each of its two Majoranas. */
const MAJORANA_OFFSET = 0.145;

const plus = (a, b) => [a[0] + b[0], a[1] + b[1]];
const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
const times = (factor, a) => [factor * a[0], factor * a[1]];
const cross = (a, b) => a[0] * b[1] - a[1] * b[0];
const distance = (a, b) => Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2);
const centreOf = (points) => times(1 / points.length, points.reduce(plus));
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** The corners of an upright rectangle, in their order round it. */
const rectangle = ([left, bottom], [right, top]) => [
  [left, bottom],
  [right, bottom],
  [right, top],
  [left, top],
];

/** The links from each point to the next, and from the last to the first. */
const ringOf = (points) => points.map((point, k) => [point, points[(k + 1) % points.length]]);

const { sides } = data;
const alongSides = (i, j) => plus(times(i, sides[0]), times(j, sides[1]));
const sharesOf = (point) => times(1 / cross(...sides), [cross(point, sides[1]), cross(sides[0], point)]);

/** The steps to the nearest copies of the torus, the zero step first. */
const copies = sides ? [0, -1, 1].flatMap((i) => [0, -1, 1].map((j) => alongSides(i, j))) : [[0, 0]];

const halfShortestSide = Math.min(...copies.slice(1).map((step) => Math.hypot(...step))) / 2;

/** The copy of a point that is nearest to another point. */
function nearestCopy(point, target) {
  if (!sides) return point;
  const near = plus(point, alongSides(...sharesOf(minus(target, point)).map(Math.round)));
  if (distance(near, target) < halfShortestSide) return near;
  return copies
    .map((step) => plus(near, step))
    .reduce((a, b) => (distance(b, target) < distance(a, target) - 1e-6 ? b : a));
}

/** The step that takes a point into the parallelogram of the torus. */
function stepHome(point) {
  return sides ? alongSides(...sharesOf(point).map((share) => -Math.floor(share))) : [0, 0];
}

function boundsOf(points) {
  const extreme = (pick) => points.reduce((a, b) => [pick(a[0], b[0]), pick(a[1], b[1])]);
  return { low: extreme(Math.min), high: extreme(Math.max) };
}

/** The corners of the torus or of a box round the sites, with a margin. */
function outline(margin) {
  if (sides) {
    // The torus is as wide along one side as its area, divided by the length of the other.
    const area = Math.abs(cross(...sides));
    const [u, v] = [sides[1], sides[0]].map((other) => (margin * Math.hypot(...other)) / area);
    return rectangle([-u, -v], [1 + u, 1 + v]).map((shares) => alongSides(...shares));
  }
  const { low, high } = boundsOf(sites.map(({ place }) => place));
  return rectangle(minus(low, [margin, margin]), plus(high, [margin, margin]));
}

/** A lone Majorana lies on its own half of its mode, and any other term in the middle of its site. */
function placeOf(term) {
  const { place } = sites[siteOf(term)];
  if (!isLoneMajorana(term)) return [...place];
  return plus(place, [letterOf(term) === GAMMA ? -MAJORANA_OFFSET : MAJORANA_OFFSET, 0]);
}

function radiusOf(term) {
  if (!isMode(siteOf(term))) return QUBIT_RADIUS;
  return MAJORANA_RADIUS + (isLoneMajorana(term) ? 0 : MAJORANA_OFFSET);
}

/**
 * Some terms in one piece, even across a seam: a point for each, and the shortest links that join them all.
 * This is Prim's spanning tree, in which each term takes its copy that is nearest to the tree.
 */
function figureOf(terms) {
  const points = terms.map(placeOf);
  const links = [];
  const waiting = points.slice(1).map((_, k) => ({ index: k + 1, gap: Infinity }));
  let latest = points[0];
  while (waiting.length) {
    let nearest = 0;
    waiting.forEach((own, rank) => {
      const copy = nearestCopy(points[own.index], latest);
      const gap = distance(copy, latest);
      if (gap < own.gap) Object.assign(own, { gap, copy, from: latest });
      if (own.gap < waiting[nearest].gap) nearest = rank;
    });
    const [joined] = waiting.splice(nearest, 1);
    latest = points[joined.index] = joined.copy;
    links.push([joined.from, latest]);
  }
  return { points, links, radii: terms.map(radiusOf) };
}

const operationFigures = new Map();

/** The figure of an operation. It is worked out once, since periods share their operations. */
function figureOfOperation(operation) {
  if (!operationFigures.has(operation)) {
    const figure = figureOf(operation.terms);
    operationFigures.set(operation, { ...figure, links: tellingLinks(operation, figure) });
  }
  return operationFigures.get(operation);
}

/**
 * Links that say more than the shortest tree, where there are any. Those of a permutation follow its cycle,
 * a control reaches each target, and the sites of a face are joined in a ring.
 */
function tellingLinks({ kind, controls }, { points, links: tree }) {
  if (kind === "move") return ringOf(points);
  if (controls === 1 && points.length <= 3) return points.slice(1).map((target) => [points[0], target]);
  if (controls || points.length <= 2) return tree;
  const ring = ringOf(hullOf(points));
  const longest = (links) => links.reduce((most, link) => Math.max(most, distance(...link)), 0);
  const isFace = ring.length === points.length && longest(ring) < 1.5 * longest(tree);
  return isFace ? ring : tree;
}

/** The middle of a fault, or null if it has no sites. */
function placeOfFault(fault) {
  const { points } = figureOf(termsOfFault(fault));
  return points.length ? centreOf(points) : null;
}

/** The convex hull, by Andrew's monotone chain. */
function hullOf(points) {
  if (points.length < 3) return points;
  const turnsLeft = (first, second, third) => cross(minus(second, first), minus(third, first)) > 1e-9;
  const half = (ordered) => {
    const chain = [];
    for (const point of ordered) {
      while (chain.length > 1 && !turnsLeft(chain.at(-2), chain.at(-1), point)) chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  };
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...half(sorted), ...half(sorted.reverse())];
}
