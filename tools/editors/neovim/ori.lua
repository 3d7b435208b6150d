-- Ori in Neovim 0.7 or later. Put this file in ~/.config/nvim/plugin/.

local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.ori",
  callback = function(event)
    local options = vim.bo[event.buf]
    options.filetype, options.commentstring = "ori", "// %s"
    options.expandtab, options.shiftwidth = true, 4
    options.omnifunc, options.tagfunc = "v:lua.vim.lsp.omnifunc", "v:lua.vim.lsp.tagfunc"
    local config = { name = "ori", cmd = { "ori", "lsp" }, root_dir = vim.fn.getcwd() }
    if vim.lsp.start then
      vim.lsp.start(config)
    else
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
