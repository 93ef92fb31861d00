-- The last step of a web page on both routes: formulas that wrap, and figures for phones and the dark.

if FORMAT == "typst" then
  return {}
end

local function set(text)
  local found = {}
  for word in text:gmatch("%S+") do
    found[word] = true
  end
  return found
end

local GAPS = set([[\quad \qquad]])
local RELATIONS = set([[= < > \le \ge \leq \geq \approx \sim \equiv \Rightarrow \Longrightarrow \iff]])
local SIGNS = set("+ -")
local NAMES = set([[\operatorname \ln \log \exp \sin \cos \tan \tanh \max \min \sup \inf \lim \det \arg]])
local OPENERS = set([[{ ( [ \{ \left \begin \langle \lvert \lVert]])
local CLOSERS = set([[} ) ] \} \right \end \rangle \rvert \rVert]])
local ACCENTS = { ["\u{302}"] = "\u{2c6}", ["\u{303}"] = "\u{2dc}" } -- Chromium centres only the spacing forms

-- Each colour keeps its distance from grey, and its grey is inverted. CSS's own filters would turn yellow into brown.
local DARK_FIGURE = [[<svg width="0" height="0" style="position: absolute" aria-hidden="true">
<filter id="dark-figure" color-interpolation-filters="sRGB">
<feColorMatrix values=".333 -.667 -.667 0 1  -.667 .333 -.667 0 1  -.667 -.667 .333 0 1  0 0 0 1 0"/>
</filter></svg>]]

local function html(text)
  return pandoc.RawInline("html", text)
end

-- Cut `tex` before each of the `marks` that stands in no bracket. Unpaired brackets leave it whole.
local function cut(tex, marks)
  local pieces, depth, start, at, last = pandoc.List(), 0, 1, 1, ""
  while at <= #tex do
    local token = tex:match("^\\%a+", at) or tex:match("^\\?.", at)
    if last ~= "\\left" and last ~= "\\right" then
      depth = depth + (OPENERS[token] and 1 or CLOSERS[token] and -1 or 0)
      local follows_term = last ~= "" and not (RELATIONS[last] or SIGNS[last] or GAPS[last] or last:match("^[_^,:]$"))
      if depth == 0 and marks[token] and (follows_term or marks == GAPS and last ~= "") then
        pieces:insert(tex:sub(start, at - 1))
        start = at
      end
    end
    if depth < 0 then
      break
    end
    at, last = at + #token, token:match("%S") and token or last
  end
  pieces:insert(tex:sub(start))
  return depth == 0 and pieces or { tex }
end

-- Browsers leave out the thin spaces that TeX puts around a function's name, as in "2 ln 2".
local function spaced(tex)
  local thin = {}
  for name, at in tex:gmatch("(\\%a+)()") do
    if NAMES[name] then
      local start = at - #name
      thin[start] = tex:sub(1, start - 1):gsub("\\%a+", ";"):match("[%w)}]%s*$") ~= nil
      at = name == "\\operatorname" and tex:match("^%*?%b{}()", at) or at
      while tex:match("^[_^]", at) do
        at = tex:match("^.%b{}()", at) or tex:match("^.\\%a+%b{}()", at) or tex:match("^.\\%a+()", at) or at + 2
      end
      local next = tex:match("^%s*(\\%a+)", at) or tex:match("^%s*(%w)", at)
      thin[at] = next and not (OPENERS[next] or CLOSERS[next] or RELATIONS[next] or next:match("^\\[bB]ig"))
    end
  end
  return (tex:gsub("()(.)", function(at, byte) return thin[at] and "\\," .. byte or byte end))
end

local function mathml(tex, kind)
  local formula = pandoc.Pandoc(pandoc.Plain(pandoc.Math(kind, tex)))
  local text = pandoc.write(formula, "html", { html_math_method = "mathml", wrap_text = "none" })
  for combining, spacing in pairs(ACCENTS) do
    local letter = "(<mi[^>]*>[^<]*</mi><mo[^>]*>)"
    text = text:gsub("<mover>" .. letter .. combining, '<mover accent="true">%1' .. spacing)
  end
  return (text:gsub(">\u{af}</mo>", ">\u{203e}</mo>")) -- only the second of these lines stretches over a word
end

-- Nested boxes, so that a line breaks first between formulas, then before a relation, then before a sign.
local function boxes(tex, levels, level)
  if level > #levels then
    return (mathml(tex, "DisplayMath"):gsub('display="block"', 'displaystyle="true"', 1))
  end
  local pieces = pandoc.List()
  for i, piece in ipairs(cut(tex, levels[level])) do
    piece = i == 1 and piece or level == 1 and piece:gsub("^\\q?quad", "") or "{}" .. piece
    pieces:insert(piece:match("%S") and boxes(piece, levels, level + 1) or nil)
  end
  local class = level == 1 and "formula" or "terms"
  return #pieces == 1 and level > 1 and pieces[1] or ('<span class="%s">%s</span>'):format(class, table.concat(pieces))
end

local function Math(math)
  math.text = spaced(math.text)
  if not math.text:find("\\text%a*{[^}]*'") then
    math.text = math.text:gsub("'", "\\text{′}") -- the font's prime is raised already
  end
  if math.mathtype == "InlineMath" then
    local accented = math.text:find("\\overline") or math.text:find("hat%A") or math.text:find("tilde%A")
    return accented and html(mathml(math.text, "InlineMath")) or math
  end
  if select(2, math.text:gsub("\\begin", "")) == 1 and math.text:find("\\begin{aligned}") then
    math.text = math.text:gsub("&%s*([+-])", "&{}%1") -- as in TeX, such a sign joins two terms
  end
  local tex, number = math.text:match("^(.*)\\qquad{?(%([%w.]+%))}?%s*$") -- Quarto writes the number into the formula
  local formula = boxes(tex or math.text, { GAPS, RELATIONS, SIGNS }, 1)
  number = number and '<span class="equation-number">' .. number .. "</span>" or ""
  return html('<span class="displayed">' .. formula .. number .. "</span>")
end

-- A line must not break at the hyphens of an option or a date.
local function Code(code)
  if code.text:find("%-%w") then
    local text = code.text:gsub("[&<>]", { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }):gsub("%S+", function(word)
      return word:find("-", 1, true) and #word <= 20 and '<span class="unbroken">' .. word .. "</span>" or word
    end)
    return html("<code>" .. text .. "</code>")
  end
end

-- For a phone, book.css needs to know a table that explains names in code, and the long labels in one of numbers.
local function Table(tbl)
  local numbers = tbl.colspecs:find_if(function(spec) return spec[1] == "AlignRight" end)
  local names = not numbers
  for _, body in ipairs(tbl.bodies) do
    for _, row in ipairs(body.body) do
      local start = row.cells[1].contents[1]
      names = names and start and start.t == "Plain" and start.content[1] and start.content[1].t == "Code"
      for _, cell in ipairs(row.cells) do
        local text = pandoc.utils.stringify(cell.contents)
        if text:find("^%S+ ± %S+$") then
          cell.classes:insert("unbroken")
        elseif numbers and #text > 24 then
          cell.classes:insert("phrase")
        end
      end
    end
  end
  if names then
    tbl.classes:insert("names")
  end
  return tbl
end

local function Image(image)
  if image.classes:includes("plot") then
    local narrow = image.attributes.narrow
    local source = narrow and ('<source media="(max-width: 36rem)" srcset="%s">'):format(narrow) or ""
    image.attributes.narrow = nil
    return { html("<picture>" .. source), image, html("</picture>") }
  end
end

-- Each page ends with the filter. Without Quarto, the document is the whole book, and a chapter starts a page.
local function Pandoc(doc)
  local filter = pandoc.RawBlock("html", DARK_FIGURE)
  for i = quarto and 0 or #doc.blocks, 2, -1 do
    if doc.blocks[i].t == "Header" and doc.blocks[i].level == 1 then
      doc.blocks:insert(i, filter)
    end
  end
  doc.blocks:insert(filter)
  return doc
end

return { { Table = Table }, { Math = Math, Code = Code, Image = Image, Pandoc = Pandoc } } -- tables still see their code
