export const inks = {
  Navy: "#22304a",
  Teal: "#0e9f9a",
  Blue: "#2f7df6",
  Violet: "#8b5cf6",
  Pink: "#ec4899",
  Coral: "#f9683a",
  Gold: "#f2b01e",
};

/** How many times the kaleidoscope repeats a stroke; 0 if there is none. */
export const mirrors = 8;
