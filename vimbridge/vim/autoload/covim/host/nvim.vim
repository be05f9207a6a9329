" Neovim's side of covim#host#get().

let s:cpo = &cpoptions
set cpoptions&vim

let s:host = {}

function! covim#host#nvim#get() abort
  return s:host
endfunction

" The last piece of a delivery is the start of the next line.
function! s:receive(job, On_line, pieces) abort
  call add(a:job.partial, a:pieces[0])
  for l:piece in a:pieces[1:]
    let l:line = join(a:job.partial, '')
    let a:job.partial = [l:piece]
    call a:On_line(l:line)
  endfor
endfunction

function! s:end(job, On_exit, status) abort
  let a:job.ended = 1
  call a:On_exit(a:status, filter(a:job.errors, 'v:val !=# ""'))
endfunction

function! s:host.start(argv, On_line, On_exit) abort
  let l:job = {'errors': [], 'partial': [], 'ended': 0}
  let l:job.handle = jobstart(a:argv, {
        \ 'stderr_buffered': v:true,
        \ 'on_stdout': {_, pieces, event -> s:receive(l:job, a:On_line, pieces)},
        \ 'on_stderr': {_, lines, event -> extend(l:job.errors, lines)},
        \ 'on_exit': {_, status, event -> s:end(l:job, a:On_exit, status)}})
  if l:job.handle <= 0
    call s:end(l:job, a:On_exit, 127)
  endif
  return l:job
endfunction

function! s:host.write(job, text) abort
  try
    call chansend(a:job.handle, a:text)
  catch /^Vim(call):/
    " The job has ended, and On_exit is on its way.
  endtry
endfunction

function! s:host.stop(job) abort
  call jobstop(a:job.handle)
endfunction

function! s:host.wait(job, Done, ms) abort
  call wait(a:ms, {-> a:job.ended || a:Done()})
endfunction

function! s:host.watch(buffer) abort
  call luaeval('require("covim.watch").start(_A)', a:buffer)
endfunction

function! s:host.unwatch(buffer) abort
  call luaeval('require("covim.watch").stop(_A)', a:buffer)
endfunction

function! s:host.flush(buffer) abort
endfunction

function! s:host.pause(buffer) abort
  return 0
endfunction

function! s:host.line_count(buffer) abort
  return nvim_buf_line_count(a:buffer)
endfunction

function! s:host.retype(buffer, line, text, offset, growth) abort
  let l:modified = getbufvar(a:buffer, '&modified')
  keepjumps call setbufline(a:buffer, a:line, a:text)
  noautocmd call setbufvar(a:buffer, '&modified', l:modified)
endfunction

function! s:namespace(layer) abort
  return nvim_create_namespace('covim_' . a:layer)
endfunction

function! s:host.highlight(buffer, layer, group, line, from, to) abort
  let l:priority = get({'marks': 190, 'recent': 200}, a:layer, a:group =~# 'Cursor' ? 220 : 210)
  call nvim_buf_set_extmark(a:buffer, s:namespace(a:layer), a:line - 1, a:from - 1,
        \ {'end_col': a:to - 1, 'hl_group': a:group, 'priority': l:priority})
endfunction

" Neovim always leaves a gap.
function! s:host.label(buffer, layer, group, line, text, gap) abort
  call nvim_buf_set_extmark(a:buffer, s:namespace(a:layer), a:line - 1, 0,
        \ {'virt_text': [[a:text, a:group]]})
endfunction

function! s:host.clear(buffer, layer, first, last) abort
  call nvim_buf_clear_namespace(a:buffer, s:namespace(a:layer), 0, -1)
endfunction

function! s:host.clear_line(buffer, layer, line) abort
  call nvim_buf_clear_namespace(a:buffer, s:namespace(a:layer), a:line - 1, a:line)
endfunction

function! s:host.popup(lines, marks, at_cursor) abort
  let l:buffer = nvim_create_buf(v:false, v:true)
  call nvim_buf_set_lines(l:buffer, 0, -1, v:true, a:lines)
  call setbufvar(l:buffer, '&bufhidden', 'wipe')
  for [l:group, l:line, l:from, l:to] in a:marks
    call self.highlight(l:buffer, 'popup', l:group, l:line, l:from, l:to)
  endfor

  let l:widths = map(copy(a:lines), 'max([strdisplaywidth(v:val), 1])')
  let l:width = a:at_cursor ? min([max(l:widths), &columns - 2]) : &columns
  let l:height = 0
  for l:cells in l:widths
    let l:height += (l:cells + l:width - 1) / l:width
  endfor
  let l:options = {'relative': 'editor', 'width': l:width, 'height': l:height,
        \ 'style': 'minimal', 'focusable': v:false, 'noautocmd': v:true,
        \ 'anchor': 'SW', 'row': &lines - &cmdheight, 'col': 0}
  if a:at_cursor
    let l:row = win_screenpos(0)[0] + winline() - 1
    let l:below = l:row <= &lines / 2
    call extend(l:options, {'anchor': l:below ? 'NW' : 'SW', 'row': l:below ? l:row : l:row - 1,
          \ 'col': win_screenpos(0)[1] - 1, 'border': 'single'})
  endif
  let l:popup = nvim_open_win(l:buffer, v:false, l:options)
  call setwinvar(l:popup, '&winhighlight', 'Normal:CovimPopup,FloatBorder:CovimPopup')
  call setwinvar(l:popup, '&wrap', 1)
  return l:popup
endfunction

function! s:host.close(popup) abort
  if nvim_win_is_valid(a:popup)
    silent! noautocmd call nvim_win_close(a:popup, v:true)
  endif
endfunction

let &cpoptions = s:cpo
