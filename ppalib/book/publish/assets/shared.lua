-- What both routes do alike: state the edition and the data, link the notebooks, and fit cells and tables to the page.

local root = quarto and quarto.project.directory or "."
local file = assert(io.open(root .. "/_edition.json"))
local edition = pandoc.json.decode(file:read("a"))
file:close()

local pdf = FORMAT == "typst"
local ROOM = 48.5 -- em of a table's type across the page that book.typ sets
local CELL_PADDING = 1.05 -- em
local BOLD = 1.08 -- the width of bold type over regular
local deck = false -- until a slide names the source of its figure
local solutions = pandoc.List() -- for the back of the PDF

local function markdown(text)
  return pandoc.read(text, "markdown").blocks[1].content
end

-- Read as plain text, since a folder's name may hold marks that mean something in Markdown.
local function imprint()
  local kind = edition.student and "Student edition, without answers, of " or "Edition of "
  return pandoc.Inlines(kind .. edition.date .. ": " .. edition.version .. " " .. edition.data:gsub("`", ""))
end

function Meta(meta)
  meta.edition, meta.day, meta.student = imprint(), edition.date, edition.student
  return meta
end

function Span(span)
  if span.classes:includes("data-note") then
    span.content = markdown(edition.caption)
    return span
  elseif span.classes:includes("edition") then
    return pandoc.Span(imprint(), { class = "ppalib-edition" })
  end
end

-- Links to the notebooks of the chapter in `source`, if it has any. `up` leads from its page to the book's top.
local function notebooks(source, up)
  local name = pandoc.path.split_extension(pandoc.path.filename(source))
  local solutions = edition.notebooks[name]
  if pdf or solutions == nil then
    return {}
  end
  -- Without the query, Quarto takes the link for one to a source file, and warns that there is none.
  local function link(suffix, text)
    return ('<a href="%snotebooks/%s%s.ipynb?download" download>%s</a>'):format(up, name, suffix, text)
  end
  local links = solutions and link("", "without solutions") .. " · " .. link("-solutions", "with solutions")
  local text = "Run this chapter as a Jupyter notebook: " .. (links or link("", "download"))
  return { pandoc.RawBlock("html", '<p class="notebooks">' .. text .. "</p>") }
end

-- Hand each figure of a deck, with the rest of its slide, to slides.typ.
local function pictured(blocks)
  local out, open = pandoc.Blocks({}), false
  for _, block in ipairs(blocks) do
    if open and block.t == "Header" then
      out:insert(pandoc.RawBlock("typst", "]"))
      open = false
    end
    if not open and block.t == "Para" and block.content[1].t == "Image" then
      out:extend({ pandoc.RawBlock("typst", "#pictured["), block, pandoc.RawBlock("typst", "][") })
      open = true
    else
      out:insert(block)
    end
  end
  return out .. { open and pandoc.RawBlock("typst", "]") or nil }
end

-- Pandoc's Typst writer leaves out the alt text. Quarto writes it itself.
local function described(image)
  local function quoted(text) return '"' .. text:gsub('[\\"]', "\\%0") .. '"' end
  local alt, width = quoted(pandoc.utils.stringify(image.caption)), image.attributes.width or "auto"
  return pandoc.RawInline("typst", ("#box(image(%s, width: %s, alt: %s))"):format(quoted(image.src), width, alt))
end

function Pandoc(doc)
  if deck then
    doc.blocks = pictured(doc.blocks)
  elseif quarto and not pdf then
    local source = pandoc.path.make_relative(quarto.doc.input_file, root)
    local at = doc.blocks[1] and doc.blocks[1].t == "Header" and doc.blocks[1].level == 1 and 2 or 1
    doc.blocks:insert(at, pandoc.Div(notebooks(source, ("../"):rep(#pandoc.path.split(source) - 1))))
  elseif #solutions > 0 then
    doc.blocks:insert(pandoc.RawBlock("typst", "#solutions()"))
    solutions:map(function(blocks) doc.blocks:extend(blocks) end)
  end
  return pdf and not quarto and doc:walk({ Image = described }) or doc
end

-- The PDF, and the pages made without Quarto, lie at the top of the book.
function Link(link)
  local slides = link.target:match("^[%./a-z]*/(slides[%w/-]*%.pdf)$")
  if (pdf or not quarto) and slides then
    link.target = slides
    return link
  end
end

-- Blocks between two pieces of the output format's own markup.
local function between(open, blocks, close)
  local format = pdf and "typst" or "html"
  return pandoc.Blocks({ pandoc.RawBlock(format, open) }) .. blocks .. pandoc.Blocks({ pandoc.RawBlock(format, close) })
end

-- What a cell displays as HTML arrives as a listing, since the text itself may hold no raw markup.
function CodeBlock(block)
  return block.classes:includes("html-output") and pandoc.RawBlock("html", block.text) or nil
end

-- A proof ends in a square, since nothing else sets it off from the text that follows.
local function with_square(blocks)
  local last = blocks[#blocks]
  if pdf and last and last.t == "Para" then
    last.content:insert(pandoc.RawInline("typst", "#proved"))
  end
  return blocks
end

function Proof(proof) -- Quarto's own node, which also holds a remark
  if proof.type == "Proof" then
    proof.div.content = with_square(proof.div.content)
    return proof
  end
end

function Div(div)
  if div.classes:includes("notebooks") then
    return notebooks(div.attributes.file, "")
  elseif div.classes:includes("data-note") then
    div.content = { pandoc.Para(markdown(edition.page)) }
    return pdf and between("#data-note[", div.content, "]") or div
  elseif div.classes:includes("folded") then -- paper cannot fold, and so leaves the code out
    local open = div.classes:includes("open")
    local tag = ('<details class="code-fold"%s><summary>Code</summary>'):format(open and " open" or "")
    return not pdf and between(tag, div.content, "</details>") or open and div.content or {}
  elseif div.classes:includes("leading") then -- code, which stays with its output
    return pdf and between("#block(sticky: true, width: 100%)[", div.content, "]") or div.content
  elseif div.classes:includes("proof") then
    div.content = with_square(div.content)
    return div
  elseif div.classes:includes("short") then
    return between("#block(breakable: false, width: 100%, above: 1.4em)[", div.content, "]")
  elseif div.classes:includes("closing") then
    local gap = div.content[1] and div.content[1].t ~= "Para" and "#v(1.4em, weak: true)" or ""
    return between(gap .. "#together(11cm)[", div.content, "]")
  elseif div.classes:includes("at-back") then
    local heading, number = pandoc.Plain(div.content:remove(1).content), #solutions + 1
    solutions:insert(between(("#solution(%d)["):format(number), { heading }, "]") .. div.content)
    return pandoc.RawBlock("typst", ("#answer(%d)"):format(number))
  elseif pdf and (div.classes:includes("source") or div.classes:includes("to-come")) then -- on a slide
    deck = true
    return between("#" .. div.classes[1] .. "[", div.content, "]")
  end
end

function Image(image)
  local pixels = tonumber(image.attributes.width)
  if not quarto then
    image.caption, image.attributes["fig-alt"] = image.attributes["fig-alt"] or image.caption, nil
  end
  if pdf and pixels then
    image.attributes.width = math.min(100, math.floor(pixels / 8)) .. "%"
  end
  return image
end

-- Typst leaves no gap between a case and its condition, a wide one after an operator's name, and its own beside words.
-- Pandoc rounds the widths of \; and \! to whole ems.
function Math(math)
  if pdf then
    math.text = math.text
      :gsub("\\begin{cases}.-\\end{cases}", function(cases) return (cases:gsub("&", "&\\quad ")) end)
      :gsub("(%d)%s*\\operatorname", "%1\\,\\operatorname")
      :gsub("\\text{ *(.-) *}", "\\text{%1}")
      :gsub("\\operatorname(%b{}[(%[])", "\\mathrm%1")
      :gsub("\\(.)", { [";"] = "\\:", ["!"] = "" })
    return math
  end
end

-- About how wide [em] the text font sets this.
local function width(text)
  local function count(pattern) return select(2, text:gsub(pattern, "")) end
  local wide = 0.05 * count("[bdghknopquvy]") + 0.17 * count("[%u%%]") + 0.3 * count("[mwMW]")
  return 0.47 * utf8.len(text) + wide - 0.2 * count("[ ijl.,:;'I]") - 0.12 * count("[frt()/-]")
end

local as_set = {
  Math = function(math) return (math.text:gsub("\\math%a+", ""):gsub("\\%a+", "X"):gsub("[%s{}_^]", "")) end,
  Code = function(code) return (code.text:gsub("%S", "o"):gsub(" ", "t ")) end,
  Cite = function(cite) -- under Quarto, a reference is still its label
    local kind = cite.citations[1].id:match("^(%l+)%-")
    return kind and (kind == "prp" and "Proposition_0.0" or "Section_00.00"):rep(#cite.citations, ", ")
  end,
}

-- The width [em] of a cell's longest word, and of all its text on one line.
local function extent(cell, scale)
  local text, longest = pandoc.utils.stringify(cell.contents), 0
  for word in text:gmatch("[^ ]+") do
    longest = math.max(longest, width(word))
  end
  return scale * longest + CELL_PADDING, scale * width(text) + CELL_PADDING
end

local function sum(values)
  local total = 0
  for _, value in ipairs(values) do
    total = total + value
  end
  return total
end

-- Widths between `least` and `most` that fill the room. A column grows with the root of its `bulk`, so that one with
-- short entries is the first to need no second line.
local function share(least, most, bulk)
  local low, high, widths = 0, ROOM, least
  for _ = 1, 16 do
    local level = (low + high) / 2
    widths = least:map(function(floor, i) return math.max(floor, math.min(most[i], level * math.sqrt(bulk[i]))) end)
    if sum(widths) > ROOM then high = level else low = level end
  end
  return widths
end

-- A browser sizes columns by itself. In the PDF, heads wrap before entries do, and if the words alone are too wide,
-- the type is smaller.
function Table(tbl)
  tbl.colspecs = tbl.colspecs:map(function(spec) return { spec[1] } end)
  if not pdf then
    return tbl
  end
  local words, entries, lines, bulk = pandoc.List(), pandoc.List(), pandoc.List(), pandoc.List()
  local plain = tbl:walk(as_set)
  for i in ipairs(tbl.colspecs) do
    words[i], entries[i], lines[i], bulk[i] = 0, 0, 0, CELL_PADDING
  end
  local function take(rows, head)
    for _, row in ipairs(rows) do
      for i, cell in ipairs(row.cells) do
        local word, line = extent(cell, head and BOLD or 1)
        words[i], lines[i] = math.max(words[i], word), math.max(lines[i], line)
        entries[i] = math.max(entries[i], head and word or line)
        bulk[i] = bulk[i] + (head and 0 or line / #rows)
      end
    end
  end
  take(plain.head.rows, true)
  for _, body in ipairs(plain.bodies) do
    take(body.body)
  end
  if sum(lines) > ROOM then
    local widths = sum(entries) > ROOM and share(words, entries, bulk) or share(entries, lines, lines)
    tbl.colspecs = tbl.colspecs:map(function(spec, i) return { spec[1], widths[i] / sum(widths) } end)
  end
  if sum(words) > ROOM then
    tbl.attributes["typst:text:size"] = ("%.3fem"):format(ROOM / sum(words))
  end
  return tbl
end
