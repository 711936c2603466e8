export const inks = { Navy: "#22304a", Teal: "#0e9f9a" };

/** How many times the kaleidoscope repeats a stroke; 0 if there is none. */
export const mirrors = 0;
