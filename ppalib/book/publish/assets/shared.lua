-- What both routes do alike: state the edition and the data, link the notebooks, and fit cells and tables to the page.

local root = quarto and quarto.project.directory or "."
local file = assert(io.open(root .. "/_edition.json"))
local edition = pandoc.json.decode(file:read("a"))
file:close()

local pdf = FORMAT == "typst"
local TEXT_WIDTH = 465 -- points; book.typ sets the margins
local TABLE_SIZE = 9.5 -- points
local CELL_PADDING = 1.1 -- em
local LETTER = 0.5 -- em, a digit of the text font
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

function Pandoc(doc)
  if quarto and not pdf then
    local source = pandoc.path.make_relative(quarto.doc.input_file, root)
    local at = doc.blocks[1] and doc.blocks[1].t == "Header" and doc.blocks[1].level == 1 and 2 or 1
    doc.blocks:insert(at, pandoc.Div(notebooks(source, ("../"):rep(#pandoc.path.split(source) - 1))))
  elseif #solutions > 0 then
    doc.blocks:insert(pandoc.RawBlock("typst", "#solutions()"))
    solutions:map(function(blocks) doc.blocks:extend(blocks) end)
  end
  return doc
end

-- The PDF, and the pages made without Quarto, lie at the top of the book.
function Link(link)
  local deck = link.target:match("^[%./a-z]*/(slides[%w/-]*%.pdf)$")
  if (pdf or not quarto) and deck then
    link.target = deck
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
  elseif div.classes:includes("closing") then
    return between("#together(11cm)[", div.content, "]")
  elseif div.classes:includes("at-back") then
    local heading, number = pandoc.Plain(div.content:remove(1).content), #solutions + 1
    solutions:insert(between(("#solution(%d)["):format(number), { heading }, "]") .. div.content)
    return pandoc.RawBlock("typst", ("#answer(%d)"):format(number))
  elseif pdf and (div.classes:includes("source") or div.classes:includes("to-come")) then -- on a slide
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

-- Typst leaves no gap between a case and its condition, and a wide one after an operator's name.
-- Pandoc rounds the widths of \; and \! to whole ems.
function Math(math)
  if pdf then
    math.text = math.text
      :gsub("\\begin{cases}.-\\end{cases}", function(cases) return (cases:gsub("&", "&\\quad ")) end)
      :gsub("\\operatorname(%b{}[(%[])", "\\mathrm%1")
      :gsub("\\(.)", { [";"] = "\\:", ["!"] = "" })
    return math
  end
end

-- The width [em] of a cell's longest word, and of all its text on one line.
local function extent(cell)
  local text = pandoc.utils.stringify(cell.contents:walk({
    Math = function(math) return (math.text:gsub("\\math%a+", ""):gsub("\\%a+", "x"):gsub("[%s{}_^]", "")) end,
    Code = function(code) return code.text .. ("x"):rep(#code.text // 8) end,
  }))
  local longest = 0
  for word in text:gmatch("[^ ]+") do
    longest = math.max(longest, utf8.len(word))
  end
  return longest * LETTER + CELL_PADDING, utf8.len(text) * LETTER + CELL_PADDING
end

-- A browser sizes columns by itself. For the PDF, do as it does: give each column room for its longest
-- word and share out the rest, and if the words alone are too wide, use smaller type.
function Table(tbl)
  local least, most, all_least, all_most = {}, {}, 0, 0
  local rows = tbl.head.rows:clone()
  for _, body in ipairs(tbl.bodies) do
    rows:extend(body.body)
  end
  for i in ipairs(tbl.colspecs) do
    least[i], most[i] = 0, 0
    for _, row in ipairs(rows) do
      if row.cells[i] then
        local word, line = extent(row.cells[i])
        least[i], most[i] = math.max(least[i], word), math.max(most[i], line)
      end
    end
    all_least, all_most = all_least + least[i], all_most + most[i]
  end
  local room = 0.95 * TEXT_WIDTH / TABLE_SIZE -- a table may stand inside a callout
  local spare = math.max(0, room - all_least) / math.max(all_most - all_least, 1)
  tbl.colspecs = tbl.colspecs:map(function(spec, i)
    local width = (least[i] + spare * (most[i] - least[i])) / math.max(room, all_least)
    return { spec[1], pdf and all_most > room and width or nil }
  end)
  if pdf and all_least > room then
    tbl.attributes["typst:text:size"] = ("%.3fem"):format(room / all_least)
  end
  return tbl
end
