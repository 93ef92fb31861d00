-- The route without Quarto: join the chapters that book.json lists, number what has a label,
-- resolve the references to it, and refuse any construct that is not handled here.

local List, stringify = pandoc.List, pandoc.utils.stringify
local pdf = FORMAT == "typst"

local NAMES = {
  sec = "Section", eq = "Equation", fig = "Figure", tbl = "Table", thm = "Theorem", prp = "Proposition",
  lem = "Lemma", def = "Definition", rem = "Remark", exr = "Exercise",
}
local CALLOUTS = { ["callout-note"] = "Note", ["callout-tip"] = "Tip", ["callout-warning"] = "Warning" }
local PASSED = {
  closing = true, ["data-note"] = true, folded = true, leading = true, ["at-back"] = true, source = true, ["to-come"] = true,
}

local labels, taken, problems = {}, {}, List()
local chapter -- the one in hand

local function read(path)
  local file = assert(io.open(path, "rb"))
  local text = file:read("a")
  file:close()
  return text
end

local function problem(message, ...)
  problems:insert(chapter.file .. ": " .. message:format(...))
end

local function kind_of(label)
  local kind = label:match("^(%a+)%-")
  return kind and NAMES[kind:lower()] and kind:lower()
end

local function register(label, name, number)
  if labels[label] then
    problem("the label %s is also used in %s", label, labels[label].file)
  end
  labels[label] = { name = name or nil, number = number, file = chapter.file }
end

local function count(label)
  local kind = kind_of(label)
  chapter.counts[kind] = (chapter.counts[kind] or 0) + 1
  local number = (chapter.number and chapter.number .. "." or "") .. chapter.counts[kind]
  register(label, NAMES[kind], number)
  return number, NAMES[kind] .. "\u{a0}" .. number
end

-- Blocks between pieces of the output format's own markup, which are given as strings.
local function markup(...)
  local blocks = pandoc.Blocks({})
  for _, piece in ipairs({ ... }) do
    blocks:extend(type(piece) == "string" and { pandoc.RawBlock(pdf and "typst" or "html", piece) } or piece)
  end
  return blocks
end

local function plain(inlines)
  return { pandoc.Plain(inlines) }
end

-- Content for one format.
local function visible(div)
  if div.classes:includes("content-visible") then
    local when, unless = div.attributes["when-format"], div.attributes["unless-format"]
    if #div.attributes ~= 1 or (when or unless) ~= "html" then
      problem('content-visible takes only when-format="html" or unless-format="html"')
    end
    return (when ~= nil) ~= pdf and div.content or {}
  end
end

-- Refusing --------------------------------------------------------------------------------------

local function refuse_raw(raw)
  if raw.text:match("^<!%-%-") then
    return {}
  end
  problem("raw %s is unsupported: %s", raw.format, raw.text)
end

local refuse = {
  RawBlock = refuse_raw,
  RawInline = refuse_raw,
  Span = function(span)
    if not (span.classes:includes("data-note") or span.classes:includes("edition")) then
      problem("unsupported span %s", span.classes[1] or span.identifier)
    end
  end,
  Image = function(image)
    if not image.classes:includes("plot") then
      problem("an image that no cell drew is unsupported: %s", image.src)
    end
  end,
  Link = function(link)
    if link.target:match("%.qmd") and not link.target:match("^%a+://") then
      problem("a link to %s is unsupported; refer to its @sec- label", link.target)
    end
  end,
  OrderedList = function(list)
    if list.style == "Example" then
      problem("a line that starts with a reference and a full stop begins a list; break the line elsewhere")
    end
  end,
}

local function refuse_stray_marks(blocks)
  local text = " " .. stringify(blocks:walk({ Code = function() return {} end }))
  for _, pattern in ipairs({ "{{<%s*%S*", ":::%S*" }) do
    for found in text:gmatch(pattern) do
      problem("a shortcode or a stray fence is unsupported: %s", found)
    end
  end
end

-- Where Pandoc cannot make MathML, it leaves the TeX in a span.
local function refuse_bad_maths(blocks)
  local formulas = pandoc.Inlines({})
  blocks:walk({ Math = function(math) formulas:insert(math) end })
  local options = { html_math_method = "mathml", wrap_text = "none" }
  local html = pandoc.write(pandoc.Pandoc(pandoc.Plain(formulas)), "html", options)
  for tex in html:gmatch('<span class="math %a+">(.-)</span>') do
    problem("cannot convert this maths: %s", tex)
  end
end

-- Numbering -------------------------------------------------------------------------------------

local function equations(paragraph)
  if not stringify(paragraph):find("{#", 1, true) then -- far quicker than a look at each word
    return nil
  end
  local inlines = paragraph.content
  for i = #inlines, 1, -1 do
    local label, rest = (inlines[i].t == "Str" and inlines[i].text or ""):match("^{#(eq%-[^}]+)}(.*)")
    local at = i > 1 and (inlines[i - 1].t == "Space" or inlines[i - 1].t == "SoftBreak") and i - 2 or i - 1
    if label and inlines[at] and inlines[at].mathtype == "DisplayMath" then
      inlines[i] = pandoc.Str(rest)
      inlines[at] = pandoc.Span({ inlines[at] }, { id = label, class = "equation" })
    elseif inlines[i].t == "Str" and inlines[i].text:match("^{#") then
      problem("the label %s belongs to nothing", inlines[i].text)
    end
  end
  paragraph.content = inlines
  return paragraph
end

local function equation(span)
  if not span.classes:includes("equation") then
    return nil
  end
  local number = "(" .. count(span.identifier) .. ")"
  if pdf then
    local open = ('#[#set math.equation(numbering: _ => "%s");'):format(number)
    local close = (" <%s>]"):format(span.identifier)
    return { pandoc.RawInline("typst", open), span.content[1], pandoc.RawInline("typst", close) }
  end
  span.content[1].text = span.content[1].text:gsub("%s+$", "") .. " \\qquad" .. number -- as Quarto does
  return span
end

local function float(label, body, caption)
  local number, name = count(label)
  local kind = kind_of(label)
  if pdf then
    local open = '#figure(kind: "quarto-float-%s", supplement: "%s", numbering: _ => "%s", caption: ['
    return markup(open:format(kind, NAMES[kind], number), plain(caption), "])[", body, "] <" .. label .. ">")
  end
  local lead = pandoc.Inlines({ pandoc.Strong(name .. ":"), pandoc.Space() })
  local title = markup("<figcaption>", plain(lead .. caption), "</figcaption>")
  local content = kind == "tbl" and title .. body or body .. title
  return { pandoc.Div(markup("<figure>", content, "</figure>"), { id = label }) }
end

-- The title of a theorem or callout is an attribute, or the heading that it starts with.
local function take_title(div)
  local title = div.attributes.title or div.attributes.name
  if title then
    return pandoc.utils.blocks_to_inlines(pandoc.read(title).blocks)
  elseif div.content[1] and div.content[1].t == "Header" then
    return div.content:remove(1).content
  end
end

local function run_in(lead, blocks)
  if not blocks[1] or blocks[1].t ~= "Para" then
    blocks:insert(1, pandoc.Para({}))
  end
  blocks[1].content = pandoc.Inlines({ lead, pandoc.Space() }) .. blocks[1].content
  return blocks
end

local function titled(name, title)
  local aside = title and pandoc.Inlines(" (") .. title .. pandoc.Inlines(")") or {}
  return pandoc.Inlines(name) .. aside .. pandoc.Inlines(".")
end

local function theorem(div)
  local _, name = count(div.identifier)
  local title = take_title(div)
  local body = run_in(pandoc.Strong(titled(name, title)), div.content)
  if pdf then
    return markup("#statement[", body, "] <" .. div.identifier .. ">")
  end
  return { pandoc.Div(body, { id = div.identifier, class = "theorem" }) }
end

local function folded(class, open, title, body)
  local tag = ('<details class="%s"%s><summary>'):format(class, open and " open" or "")
  return markup(tag, plain(title), "</summary>", body, "</details>")
end

local function callout(div, class)
  local title, collapse = take_title(div) or CALLOUTS[class], div.attributes.collapse
  if pdf then
    return markup(('#callout(kind: "%s", title: ['):format(class), plain(title), "], body: [", div.content, "])")
  elseif collapse then
    return folded("callout " .. table.concat(div.classes, " "), collapse == "false", title, div.content)
  end
  div.content:insert(1, pandoc.Div(plain(title), { class = "callout-title" }))
  return { pandoc.Div(div.content, { class = "callout " .. class }) }
end

local function division(div)
  local kind = kind_of(div.identifier)
  local class = div.classes:find_if(function(name) return CALLOUTS[name] end)
  if (kind == "fig" or kind == "tbl") and #div.content > 1 and div.content[#div.content].t == "Para" then
    local caption = div.content:remove().content
    return float(div.identifier, div.content, caption)
  elseif kind and not List({ "sec", "eq", "fig", "tbl" }):includes(kind) then
    return theorem(div)
  elseif class then
    return callout(div, class)
  elseif div.classes:includes("proof") then
    local title = take_title(div)
    return { pandoc.Div(run_in(pandoc.Emph(titled("Proof", title)), div.content), { class = "proof" }) }
  elseif not (div.identifier == "refs" or PASSED[div.classes[1]]) then -- shared.lua sets those
    problem("unsupported div %s", div.classes[1] or div.identifier)
  end
  return { div }
end

local function tabular(tbl)
  local label, caption = tbl.identifier, pandoc.utils.blocks_to_inlines(tbl.caption.long)
  if kind_of(label) ~= "tbl" then
    return { tbl }
  end
  tbl.identifier, tbl.caption = "", pandoc.Caption()
  return float(label, pandoc.Blocks({ tbl }), caption)
end

local function heading(header)
  local id, numbers = header.identifier, chapter.sections
  local number
  if chapter.number and not header.classes:includes("unnumbered") and header.level <= 3 then
    numbers[header.level] = header.level == 1 and chapter.number or (numbers[header.level] or 0) + 1
    for level = 2, 3 do
      numbers[level] = level <= header.level and (numbers[level] or 0) or nil
    end
    number = table.concat(numbers, ".")
  end
  if kind_of(id) == "sec" then
    local name = header.level > 1 and "Section" or chapter.appendix and "Appendix" or "Chapter"
    register(id, number and name, number or stringify(header))
  elseif taken[id] then
    header.identifier = chapter.id .. "-" .. id
  end
  taken[header.identifier] = true
  if not number and not header.classes:includes("unnumbered") then
    header.classes:insert("unnumbered")
  elseif number and not pdf then
    header.content:insert(1, pandoc.Space())
    header.content:insert(1, pandoc.Span(number, { class = "section-number" }))
  end
  return header
end

-- Resolving -------------------------------------------------------------------------------------

-- A survey sees one chapter, so it lists the labels that it misses as `wanted` from the others.
local function resolver(works, known, wanted)
  local function link(citation)
    local id = citation.id:gsub("^%a", string.lower)
    local target = labels[id] or known[id]
    if not target then
      if wanted then wanted:insert(id) else problem("unresolved reference @%s", id) end
      return pandoc.Inlines(id)
    end
    local name = #citation.prefix > 0 and stringify(citation.prefix) or target.name
    local text = (name and citation.mode ~= "SuppressAuthor" and name .. "\u{a0}" or "") .. target.number
    return pandoc.Inlines(labels[id] and pandoc.Link(text, "#" .. id) or text) .. citation.suffix
  end

  return function(cite)
    local links, cited = pandoc.Inlines({}), false
    for _, citation in ipairs(cite.citations) do
      if kind_of(citation.id) then
        links:extend(pandoc.Inlines(#links > 0 and ", " or {}) .. link(citation))
      elseif works[citation.id] then
        cited = true
      else
        problem("unresolved citation @%s", citation.id)
      end
    end
    if cited and #links > 0 then
      problem("a citation and a cross-reference cannot share brackets: %s", stringify(cite))
    end
    return #links > 0 and links or nil
  end
end

-- Joining ---------------------------------------------------------------------------------------

local function opening(item, previous)
  local blocks = markup("// source: " .. item.file)
  if item.appendix and not previous.appendix then
    blocks:extend(markup('#show: appendices.with("Appendices")'))
  end
  if not item.appendix and item.part ~= "" and item.part ~= previous.part then
    blocks:extend(markup("#part[", plain(item.part), "]"))
  end
  return blocks
end

local function load(item, totals, survey)
  chapter = item
  local blocks = pandoc.read(read(item.file .. ".md"), "markdown-implicit_figures").blocks:walk(refuse)
  if survey then
    refuse_bad_maths(blocks)
  end
  if survey or item.file:match("^slides/") then
    refuse_stray_marks(blocks)
  end
  blocks = blocks:walk({ Div = visible })
  local titles = blocks:filter(function(block) return block.t == "Header" and block.level == 1 end)
  if #titles ~= 1 or titles[1] ~= blocks[1] then
    return problem("a chapter must start with its one level-1 heading")
  end
  if not blocks[1].classes:includes("unnumbered") then
    totals[item.appendix] = totals[item.appendix] + 1
    item.number = item.appendix and string.char(64 + totals[true]) or tostring(totals[false])
  end
  item.id, item.counts, item.sections = blocks[1].identifier, {}, {}
  item.blocks = blocks
    :walk({ Div = division, Table = tabular })
    :walk({ Para = equations, Plain = equations })
    :walk({ Span = equation, Header = heading })
end

local function stop_on_problems()
  if #problems > 0 then
    io.stderr:write(table.concat(problems, "\n"), "\n")
    os.exit(1)
  end
end

function Pandoc(doc)
  local plan = pandoc.json.decode(read("book.json"))
  local totals, works, wanted = { [true] = 0, [false] = 0 }, {}, doc.meta.survey and List()
  for _, work in ipairs(pandoc.read(read(stringify(doc.meta.bibliography)), "biblatex").meta.references or {}) do
    works[stringify(work.id)] = true
  end
  for _, item in ipairs(plan.chapters) do
    load(item, totals, doc.meta.survey)
  end
  for _, item in ipairs(plan.chapters) do
    chapter = item
    item.blocks = item.blocks and item.blocks:walk({ Cite = resolver(works, plan.known, wanted) })
  end
  stop_on_problems()

  if doc.meta.survey then
    io.stdout:write(pandoc.json.encode({ labels = labels, wanted = wanted }))
    os.exit(0)
  end
  for i, item in ipairs(plan.chapters) do
    if pdf then
      doc.blocks:extend(opening(item, plan.chapters[i - 1] or {}))
    else
      item.blocks[1].attributes = { file = item.file, part = item.part } -- for site.lua
    end
    item.blocks:insert(2, pandoc.Div({}, { class = "notebooks", file = item.file })) -- for shared.lua
    doc.blocks:extend(item.blocks)
  end
  return doc
end
