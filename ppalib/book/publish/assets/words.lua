-- The first filter on both routes: it says where a line must not break, and joins the words between markup.
-- Every later filter visits each element, and Quarto has some sixty, so one element for many words saves much time.

local pdf = FORMAT == "typst"

local function is_unit(text)
  return text:match("^%%") or text:match("^[kM]?EUR%f[%A]") or text:match("^[kMGT]Wh?%f[%A]")
    or text:match("^m?s$")
end

function Inlines(inlines)
  local kinds, texts = {}, {}
  for i, inline in ipairs(inlines) do
    local kind = inline.t
    kinds[i], texts[i] = kind, kind == "Str" and inline.text or (kind == "Space" or kind == "SoftBreak") and " " or nil
  end

  local out, words, taken = pandoc.List(), {}, 0
  for i, kind in ipairs(kinds) do
    local text, before, after = texts[i], texts[i - 1], texts[i + 1]
    local glued = text == " " and after and is_unit(after) and (kinds[i - 1] == "Math" or (before or ""):match("%d$"))
    -- Filters look for labels in braces, and for the spaces and punctuation beside markup, so those stay as they are.
    if i > taken and text and before and after and not (before .. text .. after):find("[{}]") then
      words[#words + 1] = glued and "\u{a0}" or text
    elseif i > taken then
      if #words > 0 then
        out:insert(pandoc.Str(table.concat(words)))
        words = {}
      end
      local unit = after == " " and is_unit(texts[i + 2] or "")
      local equals = after == " " and texts[i + 2] == "=" and texts[i + 3] == " " and texts[i + 4]
      if kind == "Math" and equals and equals:match("^[^{}]*%d[^{}]*$") then -- a symbol and its computed value
        taken = i + 4
        local both = { inlines[i], pandoc.Str("\u{a0}=\u{a0}" .. equals) }
        out:extend(pdf and both or { pandoc.Span(both, { class = "unbroken" }) })
      elseif not pdf and kind == "Math" and (unit or kinds[i + 1] == "Str") and inlines[i].mathtype == "InlineMath" then
        taken = i + (unit and 2 or 1) -- a browser would break between a formula and its unit or punctuation
        local rest = pandoc.Str((unit and "\u{a0}" or "") .. texts[taken])
        out:insert(pandoc.Span({ inlines[i], rest }, { class = "unbroken" }))
      else
        out:insert(glued and pandoc.Str("\u{a0}") or inlines[i])
      end
    end
  end
  return out
end
