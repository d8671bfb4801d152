-- Edits main.z80 with Neovim's own commands, and prints what it saw as JSON.

local seen = {}

local function await(what, look)
  local found
  assert(vim.wait(60000, function() found = look() return found end, 20), "no " .. what .. " came")
  return found
end

local function go_to(pattern)
  assert(vim.fn.search(pattern, "w") > 0, pattern)
end

local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n")
end

vim.cmd.edit("main.z80")
local main = vim.api.nvim_get_current_buf()
await("server", function() return vim.lsp.get_clients({ bufnr = main })[1] end)

go_to([[CP\s\+'a']])
local row = vim.fn.line(".") - 1
local range = { start = { line = row, character = 0 }, ["end"] = { line = row, character = 99 } }
seen.hint = await("hint", function() return vim.lsp.inlay_hint.get({ bufnr = main, range = range })[1] end).inlay_hint.label

vim.lsp.buf.hover()
local window = await("hover", function() return vim.b[main].lsp_floating_preview end)
seen.hover = text(vim.api.nvim_win_get_buf(window))
vim.api.nvim_win_close(window, true)

go_to([[CALL\s\+\zsPUTCHAR]])
vim.lsp.buf.definition()
await("definition", function() return vim.api.nvim_get_current_buf() ~= main end)
seen.definition = vim.api.nvim_get_current_line()
vim.api.nvim_set_current_buf(main)

-- The columns of the protocol are not those of Neovim, which counts bytes.
vim.api.nvim_buf_set_lines(main, -1, -1, false, { '        DB      "é😀",UPER' })
local errors = { severity = vim.diagnostic.severity.ERROR }
local first = await("error", function()
  return vim.iter(vim.diagnostic.get(main, errors)):find(function(each) return each.message:find("UPER") end)
end)
local under = vim.api.nvim_buf_get_text(main, first.lnum, first.col, first.end_lnum, first.end_col, {})
seen.error = { message = first.message, under = under[1] }
vim.api.nvim_buf_set_lines(main, -2, -1, false, {})
await("end of the error", function() return #vim.diagnostic.get(main, errors) == 0 end)

go_to([[^UPPER:]])
vim.lsp.buf.rename("CAPITAL")
await("rename", function() return text(main):find("CAPITAL") end)
seen.renamed = select(2, text(main):gsub("CAPITAL", ""))

io.stdout:write(vim.json.encode(seen))
