-- The pages made without Quarto: their sidebar and their search index. with_pandoc.py looks for the preface's name.

local stringify = pandoc.utils.stringify

local function html(text)
  return pandoc.RawBlock("html", text)
end

local function words(block)
  local text = block.t == "CodeBlock" and block.text or ""
  block:walk({
    Para = function(para) text = text .. " " .. stringify(para:walk({ Math = function() return "…" end })) end,
    Plain = function(plain) text = text .. " " .. stringify(plain:walk({ Math = function() return "…" end })) end,
    CodeBlock = function(code) text = text .. " " .. code.text end,
  })
  return text
end

function Pandoc(doc)
  local contents, rules, index = pandoc.Blocks({ html("<ul>") }), pandoc.List(), pandoc.List()
  local part, page, chapter = ""
  for _, block in ipairs(doc.blocks) do
    if block.t == "Header" and block.level <= 2 then
      local top = block.level == 1
      if top then
        block.identifier = block.attributes.file == "index.qmd" and "ppalib-preface" or block.identifier
        page, chapter = block.identifier .. ".html", block
        if block.attributes.part ~= part and block.attributes.part ~= "" then
          contents:extend({ html('<li class="part">'), pandoc.Plain(block.attributes.part), html("</li>") })
        end
        part, block.attributes = block.attributes.part, {}
        rules:insert(('body:has(main [id="%s"]) [data-page="%s"]'):format(block.identifier, block.identifier))
      end
      local target = top and page or page .. "#" .. block.identifier
      local tag = ('<li class="%s" data-page="%s">'):format(top and "chapter" or "section", chapter.identifier)
      contents:extend({ html(tag), pandoc.Plain(pandoc.Link(block.content, target)), html("</li>") })
      index:insert({ url = target, title = stringify(block), chapter = not top and stringify(chapter) or nil, text = "" })
    else
      index[#index].text = index[#index].text .. words(pandoc.Div(block))
    end
  end
  contents:insert(html("</ul>"))

  local file = assert(io.open("search-index.js", "wb"))
  file:write("window.searchIndex = ", pandoc.json.encode(index), ";\n")
  file:close()

  -- One style rule for each chapter marks it, and unfolds its sections, on its own page.
  local style = "<style>" .. table.concat(rules, ",") .. "{display:block;--here:var(--accent)}</style>"
  doc.meta.contents, doc.meta["contents-style"] = contents, pandoc.Blocks({ html(style) })
  doc.meta["book-title"] = doc.meta.title
  return doc
end
