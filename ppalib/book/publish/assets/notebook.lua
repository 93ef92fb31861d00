-- Turn what crossref.lua makes for a page into the plain Markdown that Jupyter shows.
-- Comments mark each chapter, cell and missing answer for notebooks.py.

local DATA_NOTE = "Single hours are simulated, unless ppalib is given observed data."

local function mark(text)
  return pandoc.RawBlock("html", "<!--ppalib " .. text .. "-->")
end

local function span(element)
  if element.classes:includes("data-note") then
    return pandoc.Emph(DATA_NOTE)
  elseif element.classes:includes("equation") then
    return pandoc.Math("DisplayMath", (element.content[1].text:gsub("(%([%w.]+%))$", " \\text{%1}\n")))
  end
  return element.content
end

local function div(element)
  if element.identifier == "refs" or element.classes:includes("notebooks") then
    return {}
  elseif element.classes:includes("callout-title") then
    return pandoc.Para(pandoc.Strong(element.content[1].content))
  end
  local marked = false
  element:walk({ RawBlock = function() marked = true end })
  return element.classes:includes("callout") and not marked and pandoc.BlockQuote(element.content) or element.content
end

local function listing(block)
  local kind = block.classes[1]
  return (kind == "cell" or kind == "answer") and mark(kind .. " " .. block.text) or nil
end

-- The title of a fold stands between two pieces of HTML.
local function summaries(blocks)
  for i = 2, #blocks do
    if blocks[i].t == "RawBlock" and blocks[i].text == "</summary>" then
      blocks[i - 1] = pandoc.Para(pandoc.Strong(blocks[i - 1].content))
    elseif blocks[i].t == "RawBlock" and blocks[i].text == "</figcaption>" then
      blocks[i - 1] = pandoc.Para(blocks[i - 1].content)
    end
  end
  return blocks
end

return {
  { Blocks = summaries },
  {
    Span = span,
    Div = div,
    RawBlock = function() return {} end,
    CodeBlock = listing,
    Header = function(header) return header.level == 1 and { mark("chapter"), header } or nil end,
    Link = function(link) return not link.target:match("^%a+:") and link.content or nil end,
    Note = function(note)
      return pandoc.Inlines(" (") .. pandoc.utils.blocks_to_inlines(note.content) .. pandoc.Inlines(")")
    end,
  },
}
