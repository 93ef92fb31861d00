// Stands in for Quarto: `node engine_host.mjs ENGINE PROJECT CHAPTER` has the engine execute one chapter as HTML, and
// prints the Markdown with the project folder that Quarto's Lua filters would then find in their environment.
import { spawn } from "node:child_process";
import { readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";

globalThis.Deno = {
  readTextFileSync: (path) => readFileSync(path, "utf8"),
  realPathSync: realpathSync,
  exit: process.exit,
  env: { set: (name, value) => { process.env[name] = value; } },
  Command: function (program, { args, cwd, env }) {
    const options = { cwd, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "inherit"] };
    this.spawn = () => ({ stdout: Readable.toWeb(spawn(program, args, options).stdout) });
  },
};

const [source, projectDir, chapter] = process.argv.slice(2);
const { default: engine } = await import(`data:text/javascript;base64,${readFileSync(source, "base64")}`);
const format = { execute: {}, pandoc: { to: "html" } };
const { markdown } = await engine.launch().execute({ target: { source: join(projectDir, chapter) }, format, projectDir });
console.log(JSON.stringify({ markdown, project: process.env.QUARTO_PROJECT_DIR ?? null }));
