-- Runs inside Neovim, in a project that `ori new` has just made. It exits with 1 if a step fails.

local function await(what, is_done)
  assert(vim.wait(60000, is_done, 20), "gave up waiting for " .. what)
end

local function request(method, params)
  local _, reply = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000)))
  return assert(reply.result, method .. " gave " .. vim.inspect(reply))
end

local function at(word)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(word) > 0, word)
  return vim.lsp.util.make_position_params(0, "utf-16")
end

local function steps()
  vim.cmd("edit src/main.ori")
  vim.api.nvim_buf_set_lines(0, -1, -1, false, { 'pub @extra()->(str,int)=("😀",true)' })
  await("an error", function() return #vim.diagnostic.get(0) == 1 end)
  local problem = vim.diagnostic.get(0)[1]
  local line = vim.fn.getline(problem.lnum + 1)
  assert(line:sub(problem.col + 1, problem.end_col) == "true", vim.inspect(problem))

  vim.api.nvim_buf_set_text(0, problem.lnum, problem.col, problem.lnum, problem.end_col, { "1" })
  await("the error to go", function() return #vim.diagnostic.get(0) == 0 end)

  assert(request("hover", at("greeting(")).contents.value:find("What to say"))
  assert(vim.uri_to_fname(request("definition", at("greeting(")).uri):find("mes données/app/src/greeting.ori"))
  assert(#vim.tbl_filter(function(item) return item.label == "len" end, request("completion", at("first("))) == 1)

  local rename = vim.tbl_extend("error", at("greeting("), { newName = "welcome" })
  vim.lsp.util.apply_workspace_edit(request("rename", rename), "utf-16")
  local edits = request("formatting", vim.lsp.util.make_formatting_params())
  vim.lsp.util.apply_text_edits(edits, vim.api.nvim_get_current_buf(), "utf-16")
  vim.cmd("wall")
  assert(vim.fn.system({ "ori", "run" }) == "Hello, world!\n")
end

local has_passed, problem = pcall(steps)
if not has_passed then
  io.stderr:write(problem, "\n")
end
vim.cmd(has_passed and "qall!" or "cquit")
