// A Quarto engine that runs nothing. It returns each chapter as prerender.py wove it from the kept results.
let quarto;

function woven({ target, format, projectDir }) {
  if (format.execute.freeze === true) {
    throw new Error("This book does not take `freeze: true`, which would show stale results. Remove it: " +
      "a chapter runs again only when its code, the library or the data has changed.");
  }
  const form = format.pandoc.to === "typst" ? "typst" : "html";
  const chapter = Deno.realPathSync(target.source).slice(Deno.realPathSync(projectDir).length);
  return Deno.readTextFileSync(`${projectDir}/.quarto/ppalib/${form}${chapter}.txt`);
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
    execute: async (options) => ({ engine: "ppalib", markdown: woven(options), supporting: [], filters: [] }),
    dependencies: async () => ({ includes: {} }),
    postprocess: async () => {},
  }),
};
