import { defineConfig } from "vite";

export default defineConfig({
  // Relative, since the same files are served by the service and by the desktop window.
  base: "./",
  build: {
    outDir: "dist/web",
    target: ["chrome120", "safari17"],
    // The content security policy allows no data: fonts.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
  },
});
