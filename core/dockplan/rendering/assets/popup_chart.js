// One feature's chart, for its popup: a line a series, over evenly spaced x values.
function popupChart({ title, x, xLabel, series }) {
  const WIDTH = 280, HEIGHT = 120, LEFT = 34, RIGHT = 16, TOP = 6, BOTTOM = 18, SHARPNESS = 2;
  const canvas = element("canvas", { width: WIDTH * SHARPNESS, height: HEIGHT * SHARPNESS }), pen = canvas.getContext("2d");
  Object.assign(canvas.style, { width: `${WIDTH}px`, height: `${HEIGHT}px`, display: "block" });
  const known = series.flatMap(({ values }) => values.filter((value) => value !== null));
  const last = Math.max(1, ...series.map(({ values }) => values.findLastIndex((value) => value !== null)));
  const low = Math.min(0, ...known), high = Math.max(low + 0.01, ...known);
  const across = (index) => LEFT + (index / last) * (WIDTH - LEFT - RIGHT);
  const up = (value) => HEIGHT - BOTTOM - ((value - low) / (high - low)) * (HEIGHT - TOP - BOTTOM);
  pen.scale(SHARPNESS, SHARPNESS);
  Object.assign(pen, { font: "10px sans-serif", fillStyle: "#5b6872", textAlign: "right", textBaseline: "middle" });
  for (const value of [low, (low + high) / 2, high]) {
    pen.fillText(Number(value.toPrecision(2)), LEFT - 4, up(value));
    pen.fillRect(LEFT, up(value), WIDTH - LEFT - RIGHT, value === low ? 1 : 0.2);
  }
  pen.textAlign = "center";
  for (let index = 0; index <= last; index += Math.ceil((last + 1) / 4)) pen.fillText(x[index] ?? "", across(index), HEIGHT - 7);
  for (const { color, values } of series) {
    pen.beginPath();
    values.forEach((value, index) => value !== null && pen.lineTo(across(index), up(value)));
    Object.assign(pen, { strokeStyle: color, lineWidth: 1.6 }).stroke();
  }
  const keys = series.map(({ name, color }) => element("span", {}, swatch({ shape: LINE, color }), name));
  return element("div", { className: "chart" }, xLabel ? `${title}, by ${xLabel}` : title, canvas, ...(keys.length > 1 ? keys : []));
}
