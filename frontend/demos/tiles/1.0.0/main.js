const size = new URLSearchParams(location.search).get("size") === "4" ? 4 : 3;
const board = document.getElementById("board");
const column = (place) => place % size;
const row = (place) => Math.floor(place / size);

// Tile n belongs at place n. The last place is the gap's.
let gap = size * size - 1;
let moves = 0;
const places = Array.from({ length: gap }, (_, tile) => tile);

const buttons = places.map((tile) => {
  const button = Object.assign(document.createElement("button"), { textContent: tile + 1 });
  button.style.setProperty("--hue", 235 + ((row(tile) + column(tile)) * 150) / (2 * size - 2));
  button.onclick = () => play(places[tile]);
  return button;
});

/** Moves the tile at a place into the gap, if they are neighbours. */
function slide(place) {
  const tile = places.indexOf(place);
  const distance = Math.abs(row(place) - row(gap)) + Math.abs(column(place) - column(gap));
  if (tile < 0 || distance !== 1) return false;
  [places[tile], gap] = [gap, place];
  return true;
}

const solved = () => places.every((place, tile) => place === tile);

function draw() {
  buttons.forEach(({ style }, tile) => {
    style.setProperty("--x", column(places[tile]));
    style.setProperty("--y", row(places[tile]));
  });
  const count = moves === 1 ? "1 move" : `${moves} moves`;
  document.querySelector("h1").textContent = solved() ? `Solved in ${count}` : count;
}

function play(place) {
  if (slide(place)) moves++;
  draw();
}

const towardsGap = { ArrowLeft: 1, ArrowRight: -1, ArrowUp: size, ArrowDown: -size };

// Only legal moves shuffle, since half of all arrangements have no solution.
function shuffle() {
  const steps = Object.values(towardsGap);
  for (let n = 0; n < 400 || solved(); n++) slide(gap + steps[Math.floor(Math.random() * 4)]);
  moves = 0;
  draw();
}

addEventListener("keydown", ({ key }) => key in towardsGap && play(gap + towardsGap[key]));
document.getElementById("shuffle").onclick = shuffle;
board.style.setProperty("--size", size);
board.append(...buttons);
shuffle();
