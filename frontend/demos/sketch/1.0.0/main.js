import { inks, mirrors } from "./tools.js";

const canvas = document.querySelector("canvas");
const pen = canvas.getContext("2d");
const mirror = document.getElementById("mirror");

// Points are measured from the centre, so that a drawing survives a change of size.
const strokes = JSON.parse(localStorage.getItem("strokes")) ?? [];
const drawing = new Map();
let ink;

function paint({ color, copies, points }, from = 0) {
  pen.strokeStyle = color;
  for (let copy = 0; copy < copies; copy++) {
    pen.beginPath();
    for (const [x, y] of [points[from], ...points.slice(from)]) pen.lineTo(x, y);
    pen.stroke();
    pen.rotate((2 * Math.PI) / copies);
  }
}

function repaint() {
  canvas.width = innerWidth * devicePixelRatio;
  canvas.height = innerHeight * devicePixelRatio;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, canvas.width / 2, canvas.height / 2);
  Object.assign(pen, { lineWidth: 6, lineCap: "round", lineJoin: "round" });
  for (const stroke of strokes) paint(stroke);
  document.querySelector("h1").hidden = strokes.length > 0;
}

function save() {
  repaint();
  localStorage.setItem("strokes", JSON.stringify(strokes));
}

const pointOf = ({ x, y }) => [Math.round(x - innerWidth / 2), Math.round(y - innerHeight / 2)];

canvas.onpointerdown = (event) => {
  const copies = mirror.ariaPressed === "true" ? mirrors : 1;
  const [x, y] = pointOf(event);
  // A second point, a hair away, makes a tap leave a dot.
  const stroke = { color: ink, copies, points: [[x - 0.1, y], pointOf(event)] };
  strokes.push(stroke);
  drawing.set(event.pointerId, stroke);
  canvas.setPointerCapture(event.pointerId);
  repaint();
};
canvas.onpointermove = (event) => {
  const stroke = drawing.get(event.pointerId);
  if (stroke) paint(stroke, stroke.points.push(pointOf(event)) - 2);
};
canvas.onlostpointercapture = (event) => {
  drawing.delete(event.pointerId);
  save();
};

const wells = Object.entries(inks).map(([name, color]) => {
  const well = Object.assign(document.createElement("button"), { ariaLabel: name });
  well.style.setProperty("--ink", color);
  well.onclick = () => {
    ink = color;
    for (const other of wells) other.ariaPressed = String(other === well);
  };
  return well;
});
mirror.before(...wells);
wells[1].click();

mirror.hidden = mirrors === 0;
mirror.ariaPressed = String(mirrors > 0);
mirror.onclick = () => {
  mirror.ariaPressed = String(mirror.ariaPressed !== "true");
};
document.getElementById("undo").onclick = () => {
  strokes.pop();
  save();
};
document.getElementById("clear").onclick = () => {
  strokes.length = 0;
  save();
};
addEventListener("resize", repaint);
repaint();
