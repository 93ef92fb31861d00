// A Quarto engine that hands over each chapter as soon as weaver.py has it ready, so that Quarto sets the first pages
// while later chapters still run.
let quarto, weaver;

function start(job, cwd) {
  const [program, ...args] = job.command;
  const options = { args, cwd, env: { QUARTO_PROFILE: job.profile }, stdin: "null", stdout: "piped", stderr: "inherit" };
  const lines = new Deno.Command(program, options).spawn().stdout.pipeThrough(new TextDecoderStream());
  return { id: job.id, reader: lines.getReader(), said: "" };
}

async function ready(chapter, projectDir) {
  const job = JSON.parse(Deno.readTextFileSync(`${projectDir}/.quarto/ppalib.json`));
  if (weaver?.id !== job.id) { // `quarto preview` renders again and again in one process
    await weaver?.reader.cancel();
    weaver = start(job, projectDir);
  }
  while (!weaver.said.split("\n").slice(0, -1).some((line) => line.trim() === chapter)) {
    const { value, done } = await weaver.reader.read();
    if (done) { // it has said why
      if (job.whole) Deno.exit(1); // after a mere error, Quarto would put the pages so far among those of the last book
      throw Object.assign(new Error(`${chapter} was not rendered.`), { stack: "" });
    }
    weaver.said += value;
  }
}

async function woven({ target, format, projectDir }) {
  if (format.execute.freeze === true) {
    throw new Error("This book does not take `freeze: true`, which would show stale results. Remove it: " +
      "a chapter runs again only when its code, the library or the data has changed.");
  }
  const form = format.pandoc.to === "typst" ? "typst" : "html";
  const chapter = Deno.realPathSync(target.source).slice(Deno.realPathSync(projectDir).length + 1).replaceAll("\\", "/");
  Deno.env.set("QUARTO_PROJECT_DIR", projectDir); // shared.lua needs it, and `quarto preview FILE` sets it too late
  await ready(chapter, projectDir);
  return Deno.readTextFileSync(`${projectDir}/.quarto/ppalib/${form}/${chapter}.txt`);
}

export default {
  name: "ppalib",
  quartoRequired: ">=1.9.0",
  init: (api) => { quarto = api; },
  defaultExt: ".qmd",
  defaultYaml: () => [],
  defaultContent: () => [],
  validExtensions: () => [".qmd"],
  claimsFile: (_file, extension) => extension === ".qmd",
  claimsLanguage: () => false,
  canFreeze: false, // Quarto's freezer sees neither the library nor the data
  generatesFigures: false,
  launch: () => ({
    name: "ppalib",
    canFreeze: false,
    markdownForFile: async (file) => quarto.mappedString.fromFile(file),
    target: async (file, _quiet, markdown) => (
      { source: file, input: file, markdown: markdown ?? quarto.mappedString.fromFile(file), metadata: {} }
    ),
    partitionedMarkdown: async (file) => quarto.markdownRegex.partition(Deno.readTextFileSync(file)),
    execute: async (options) => ({ engine: "ppalib", markdown: await woven(options), supporting: [], filters: [] }),
    dependencies: async () => ({ includes: {} }),
    postprocess: async () => {},
  }),
};
