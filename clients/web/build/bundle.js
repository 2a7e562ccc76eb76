// Builds the scripts that the Python packages ship. With --check it changes nothing, and fails if one is stale.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const REPORT = "../../documents/hallplan_documents/report/assets/report.js";
const STUDIO = "../studio/hallplan_studio/page";
const common = {
  bundle: true,
  format: "esm",
  target: "es2022",
  write: false,
  metafile: true,
  banner: { js: "// Built from clients/web by `make web`. Do not edit." },
};

/** The licence of each library that is in a bundle. */
function licences({ inputs }) {
  const folders = Object.keys(inputs).flatMap((path) => path.match(/^node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []);
  const notices = [...new Set(folders)].sort().map((folder) => {
    const { name, version, license, repository } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    const text = file ? readFileSync(`${folder}/${file}`, "utf8") : `Its licence is in ${repository.url}`;
    return `${name} ${version}, ${license}\n\n${text.replaceAll("\r", "").trim()}\n`;
  });
  return `studio.js holds these libraries.\n\n${notices.join("\n\n")}`;
}

const report = await build({ ...common, entryPoints: ["report/main.ts"], outfile: REPORT });
const studio = await build({
  ...common,
  entryPoints: ["studio/main.tsx", "studio/style/index.css"],
  entryNames: "studio",
  outdir: STUDIO,
  minify: true,
  lineLimit: 400,
});
const outputs = [...report.outputFiles, ...studio.outputFiles];
outputs.push({ path: `${STUDIO}/licences.txt`, text: licences(studio.metafile) });

for (const { path, text } of outputs) {
  if (!process.argv.includes("--check")) {
    writeFileSync(path, text);
  } else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
    console.error(`${path} is stale; run \`make web\`.`);
    process.exitCode = 1;
  }
}
