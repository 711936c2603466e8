// Builds dist/web.
import { build } from "vite";

await build({ logLevel: "warn" });
