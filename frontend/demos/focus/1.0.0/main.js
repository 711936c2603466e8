const [time, arc, toggle] = ["time", "arc", "toggle"].map((id) => document.getElementById(id));
const lengths = document.querySelectorAll("nav button");

let total;
let left;
// The timer counts towards a moment, so it stays right while the app is paused.
let end;
let ticker;

function choose(minutes) {
  total = left = minutes * 60_000;
  for (const button of lengths) button.ariaPressed = String(Number(button.value) === minutes);
  stop("Start");
}

function start() {
  end = Date.now() + (left || total);
  ticker = setInterval(tick, 250);
  toggle.textContent = "Pause";
}

function stop(label) {
  clearInterval(ticker);
  end = undefined;
  toggle.textContent = label;
  draw();
}

function tick() {
  left = Math.max(end - Date.now(), 0);
  if (left > 0) draw();
  else stop("Again");
}

function draw() {
  const seconds = Math.ceil(left / 1000);
  const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  time.textContent = seconds > 0 ? clock : "Done";
  arc.style.strokeDashoffset = left / total - 1;
}

for (const button of lengths) button.onclick = () => choose(Number(button.value));
toggle.onclick = () => (end ? stop("Resume") : start());
choose(Number(new URLSearchParams(location.search).get("minutes")) || 25);
