// Writes all of `dist` but the WebAssembly module, which `playground/build` adds.

import { copyFile, mkdir, readFile, rm, writeFile } from "node:fs/promises";

import { build, type Plugin } from "esbuild";

/** The page uses the very `ori.js` that others import, and not a copy of it. */
const sharedApi: Plugin = {
  name: "shared API",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\.\/ori\.ts$/ }, () => ({ path: "./ori.js", external: true }));
  },
};

await rm("dist", { recursive: true, force: true });
await mkdir("dist");
const common = { bundle: true, format: "esm", target: "es2022", outdir: "dist" } as const;
await build({ ...common, entryPoints: ["web/ori.ts", "web/worker.ts"], external: ["node:*"] });
const { metafile } = await build({
  ...common,
  entryPoints: { page: "web/page/main.ts" },
  minify: true,
  metafile: true,
  loader: { ".ori": "text" },
  plugins: [sharedApi],
});
for (const name of ["index.html", "style.css"]) await copyFile(`web/page/${name}`, `dist/${name}`);
// This tells Node that the scripts are ES modules, wherever the folder is copied to.
await writeFile("dist/package.json", '{ "type": "module" }\n');

// The licences of the editor's packages ask to go with every copy.
const folders = Object.keys(metafile.inputs).flatMap((path) => /^node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
const notice = async (folder: string) =>
  `${folder.replace("node_modules/", "")}\n\n${await readFile(`${folder}/LICENSE`, "utf8")}`;
await writeFile("dist/licences.txt", (await Promise.all([...new Set(folders)].map(notice))).join("\n\n"));
