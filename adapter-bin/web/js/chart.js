// Draws lines over time on a canvas.

/**
 * @typedef {object} Chart Colours are names of CSS variables.
 * @property {number} now
 * @property {number} seconds
 * @property {number} leastSpan Keeps a quiet signal from being blown up into a storm.
 * @property {number[]} [includes] Values that the axis always shows.
 * @property {{colour: string, width: number, points: [time: number, value: number][]}[]} lines
 * @property {{colour: string, name: string, value: number}[]} levels
 * @property {number[]} triggers
 */

const MARGIN = { left: 58, right: 14, top: 8, bottom: 22 };
const TICKS = 5;
const HEADROOM = 0.12;
const LABEL_HEIGHT = 15;
/** A longer time without points is a fault or a lost link, and is left blank. */
const GAP_S = 0.6;
const DASHED = [5, 4];

/** @param {Chart} chart */
function valueAxis({ lines, leastSpan, includes = [] }) {
  const values = lines.flatMap((line) => line.points.map(([, value]) => value)).concat(includes);
  const least = values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
  const most = values.reduce((a, b) => Math.max(a, b), least);
  const span = Math.max(most - least, leastSpan) * (1 + 2 * HEADROOM);
  const decade = 10 ** Math.floor(Math.log10(span / TICKS));
  const tick = decade * ([1, 2, 5].find((factor) => factor * decade >= span / TICKS) ?? 10);
  const low = (least + most - span) / 2;
  return { low, high: low + span, tick };
}

/** @param {HTMLCanvasElement} canvas @param {Chart} chart */
export function draw(canvas, chart) {
  const { clientWidth, clientHeight } = canvas;
  const pen = canvas.getContext("2d");
  if (!pen || clientWidth === 0) return;
  canvas.width = clientWidth * devicePixelRatio;
  canvas.height = clientHeight * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.lineJoin = "round";

  const style = getComputedStyle(canvas);
  const { left, top } = MARGIN;
  const right = clientWidth - MARGIN.right;
  const bottom = clientHeight - MARGIN.bottom;
  const { low, high, tick } = valueAxis(chart);
  const x = (/** @type {number} */ time) => right - ((chart.now - time) / chart.seconds) * (right - left);
  const y = (/** @type {number} */ value) => bottom - ((value - low) / (high - low)) * (bottom - top);

  /** @type {(colour: string, dash: number[], x0: number, y0: number, x1: number, y1: number) => void} */
  const rule = (colour, dash, x0, y0, x1, y1) => {
    pen.strokeStyle = style.getPropertyValue(colour);
    pen.setLineDash(dash);
    pen.beginPath();
    pen.moveTo(x0, y0);
    pen.lineTo(x1, y1);
    pen.stroke();
    pen.setLineDash([]);
  };
  /** @type {(text: string, colour: string, align: CanvasTextAlign, atX: number, atY: number) => void} */
  const label = (text, colour, align, atX, atY) => {
    pen.fillStyle = style.getPropertyValue(colour);
    pen.textAlign = align;
    pen.fillText(text, atX, atY);
  };

  const decimals = Math.max(0, -Math.floor(Math.log10(tick)));
  for (let index = Math.ceil(low / tick); index * tick <= high; index++) {
    rule("--line", [], left, y(index * tick), right, y(index * tick));
    label((index * tick).toFixed(decimals), "--soft", "right", left - 8, y(index * tick));
  }
  for (let index = 0; index <= TICKS; index++) {
    const age = (index * chart.seconds) / TICKS;
    label(age ? `−${age} s` : "0", "--soft", "center", x(chart.now - age), bottom + 14);
  }
  for (const time of chart.triggers) rule("--trigger", DASHED, x(time), top, x(time), bottom);

  for (const { colour, width, points } of chart.lines) {
    pen.strokeStyle = style.getPropertyValue(colour);
    pen.lineWidth = width;
    pen.beginPath();
    points.forEach(([time, value], index) => {
      if (index > 0 && time - points[index - 1][0] < GAP_S) pen.lineTo(x(time), y(value));
      else pen.moveTo(x(time), y(value));
    });
    pen.stroke();
  }

  // Levels outside the picture are named at its edge. Labels move aside for each other.
  /** @type {number[]} */
  const taken = [];
  for (const { colour, name, value } of chart.levels) {
    const arrow = value > high ? "↑ " : value < low ? "↓ " : "";
    if (!arrow) rule(colour, DASHED, left, y(value), right, y(value));
    let atY = Math.min(Math.max(y(value) - 8, top + 6), bottom - 8);
    const aside = atY < (top + bottom) / 2 ? LABEL_HEIGHT : -LABEL_HEIGHT;
    while (taken.some((other) => Math.abs(other - atY) < LABEL_HEIGHT - 1)) atY += aside;
    taken.push(atY);
    pen.fillStyle = style.getPropertyValue("--card");
    pen.fillRect(left, atY - LABEL_HEIGHT / 2, pen.measureText(arrow + name).width + 8, LABEL_HEIGHT - 1);
    label(arrow + name, colour, "left", left + 4, atY);
  }
}
