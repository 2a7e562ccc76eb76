// Generates the contract's TypeScript with Connect's own generator, into a folder that is not committed.
import { execFileSync } from "node:child_process";

const template = {
  version: "v2",
  clean: true,
  plugins: [
    { local: ["node", "node_modules/@bufbuild/protoc-gen-es/bin/protoc-gen-es"], out: "generated", opt: "target=ts" },
  ],
};
// `make` puts the buf of .venv on the path.
execFileSync("buf", ["generate", "../..", "--template", JSON.stringify(template)], { stdio: "inherit" });
