import { defineConfig } from "vite";

export default defineConfig({
  // The content security policy allows no data: URL.
  build: {
    outDir: "../../dist/console",
    emptyOutDir: true,
    assetsInlineLimit: 0,
    license: { fileName: "LICENSES.txt" },
  },
});
