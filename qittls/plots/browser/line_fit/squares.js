/** Lines through points, and the squares on their residuals. `line_fit.py` in `experiments/` is the reference. */

/**
 * @typedef {number[]} Point t, then y.
 * @typedef {{through: Point, angle: number}} Line
 */

/** @param {number[]} values */
const sum = (values) => values.reduce((total, value) => total + value);

/**
 * The line whose squares have the least area.
 * @param {Point[]} points
 * @param {boolean} total Whether residuals are at right angles, or else upright.
 * @returns {Line}
 */
export function bestLine(points, total) {
  const through = [0, 1].map((i) => sum(points.map((point) => point[i])) / points.length);
  /** @type {(i: number, j: number) => number} */
  const moment = (i, j) => sum(points.map((point) => (point[i] - through[i]) * (point[j] - through[j])));
  const [tt, ty, yy] = [moment(0, 0), moment(0, 1), moment(1, 1)];
  return { through, angle: total ? Math.atan2(2 * ty, tt - yy) / 2 : Math.atan2(ty, tt) };
}

/** @type {(ends: Point[]) => Line} */
export const lineThrough = ([from, to]) => ({
  through: from,
  angle: Math.atan2(to[1] - from[1], to[0] - from[0]),
});

/** @type {(line: Line, distance: number) => Point} */
export const along = ({ through: [t, y], angle }, distance) => [
  t + distance * Math.cos(angle),
  y + distance * Math.sin(angle),
];

/**
 * Each residual's square, as a closed outline from the point by way of its foot, and the area of them all.
 * @param {Point[]} points
 * @param {Line} line
 * @param {boolean} total
 * @param {number} side 1 or −1. With the sign of the slope, upright squares lie clear of the line.
 */
export function squares(points, line, total, side = 1) {
  const [cos, sin] = [Math.cos(line.angle), Math.sin(line.angle)];
  const outlines = points.map(([t, y]) => {
    const [u, v] = [t - line.through[0], y - line.through[1]];
    const foot = along(line, total ? u * cos + v * sin : u / cos);
    const [across, up] = [side * (foot[1] - y), side * (t - foot[0])];
    return [[t, y], foot, [foot[0] + across, foot[1] + up], [t + across, y + up], [t, y]];
  });
  const area = sum(outlines.map(([[t, y], foot]) => (t - foot[0]) ** 2 + (y - foot[1]) ** 2));
  return { outlines, area };
}

/**
 * The traces, with new points for those that are named.
 * @param {any[]} traces
 * @param {Record<string, Point[]>} moved
 */
export const withPoints = (traces, moved) =>
  traces.map((trace) => {
    const at = moved[trace.name];
    return at ? { ...trace, x: at.map(([t]) => t), y: at.map(([, y]) => y) } : trace;
  });
