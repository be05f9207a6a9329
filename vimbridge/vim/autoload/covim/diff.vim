" :CovimDiff: merging a conflict by hand, in a tab page of its own.
"
"   | 1 ada | before | 2 bob |    scratch buffers, with just the conflict's lines
"   |        result          |    writing it edits the shared buffer, and settles the conflict
"
" Versions that are too wide for that lie above each other, if the screen is high enough.
"
" The result's b:covim_diff has the entry, the lines that it `began` with, and the buffers.

let s:cpo = &cpoptions
set cpoptions&vim

let s:wait_ms = 1000
" Diff mode compares eight buffers at most.
let s:most_versions = 6
let s:most_lines_measured = 1000

function! covim#diff#suits(entry) abort
  return !get(a:entry, 'file', 0) && a:entry.kind !=# 'clones'
        \ && covim#conflicts#is_conflict(a:entry)
endfunction

function! s:split(text) abort
  return split(covim#text#decode(a:text), "\n", 1)
endfunction

function! s:lines_of(state, entry) abort
  return a:entry.line_count == 0 ? []
        \ : getbufline(a:state.number, a:entry.line, a:entry.line + a:entry.line_count - 1)
endfunction

" The state of the file's shared buffer, loaded and up to date; or {} after a message.
function! covim#diff#shared_buffer(root, path) abort
  let l:number = bufadd(fnamemodify(a:root . '/' . a:path, ':.'))
  if !bufloaded(l:number)
    call setbufvar(l:number, '&buflisted', 1)
    silent call bufload(l:number)
    call covim#buffer#notice(l:number, 'seen')
  endif
  let l:state = covim#buffer#state(l:number)
  if !empty(l:state)
    call covim#write#reach_agent(l:state, s:wait_ms)
    if covim#patch#pull(l:state, s:wait_ms)
      return l:state
    endif
  endif
  call covim#message#error('cannot reach the shared text of ' . a:path)
  return {}
endfunction

" In the default colours of all but later Neovims, some syntax groups are red on DiffText's red.
function! covim#diff#can_show_syntax() abort
  return has('nvim-0.10') || get(g:, 'colors_name', 'default') !=# 'default'
endfunction

" The cells that the longest of the lines takes.
function! covim#diff#width(lines) abort
  return max(map(a:lines[: s:most_lines_measured], 'strdisplaywidth(v:val)'))
endfunction

" Opens a scratch buffer in diff mode with `command`, and returns its number.
function! covim#diff#open_pane(command, root, title, lines) abort
  silent execute a:command
  setlocal buftype=nofile bufhidden=wipe nobuflisted noswapfile nomodeline
  silent execute 'file' fnameescape(printf('covim://%d/%s', bufnr(''), a:title))
  " The text that a pane begins with is no change to undo.
  setlocal undolevels=-1
  call setline(1, a:lines)
  setlocal undolevels< nomodified
  let [b:covim_root, b:covim_title] = [a:root, a:title]
  let &l:statusline = '%{b:covim_title}'
  diffthis
  return bufnr('')
endfunction

function! s:open_pane(command, merge, title, lines) abort
  call add(a:merge.panes, covim#diff#open_pane(a:command, a:merge.root, a:title, a:lines))
  let [&l:syntax, &l:tabstop] = [a:merge.syntax, a:merge.tabstop]
  setlocal nofoldenable foldcolumn=0 wrap
  return bufnr('')
endfunction

" Each is [title, lines], from left to right.
function! s:sides(entry) abort
  let l:sides = map(a:entry.versions[: s:most_versions - 1], {index, side -> [
        \ printf('%d %s %s', index + 1, covim#text#printable(side.author), side.action),
        \ side.action ==# 'deleted' ? [] : s:split(side.text)]})
  return empty(a:entry.base) ? l:sides : insert(l:sides, ['before', s:split(a:entry.base)], 1)
endfunction

" The command that opens the window of a further side.
function! s:split_command(sides) abort
  let l:count = len(a:sides)
  let l:width = max(map(copy(a:sides), 'covim#diff#width(v:val[1])'))
  let l:rows = max(map(copy(a:sides), 'len(v:val[1])')) * (1 + l:width / &columns)
  let l:stacks = (l:width + 1) * l:count > &columns && (l:rows + 1) * (l:count + 1) <= &lines - 2
  return l:stacks ? 'rightbelow new' : 'rightbelow vnew'
endfunction

function! covim#diff#open(id) abort
  let l:entry = covim#resolve#find(a:id)
  if empty(l:entry)
    return
  elseif !covim#diff#suits(l:entry)
    call covim#message#error('this ' . l:entry.kind . ' has no lines to merge; use :CovimResolve')
    return
  endif
  let l:root = covim#workspace#root()
  let l:state = covim#diff#shared_buffer(l:root, covim#text#decode(l:entry.path))
  " Loading the buffer may have moved the lines.
  let l:entry = empty(l:state) ? {} : covim#resolve#find(l:entry.id)
  if empty(l:entry)
    return
  endif
  let l:merge = {'entry': l:entry, 'root': l:root, 'began': s:lines_of(l:state, l:entry),
        \ 'home': win_getid(), 'panes': [], 'versions': [], 'rival': 0, 'hidden': 0,
        \ 'syntax': covim#diff#can_show_syntax() ? getbufvar(l:state.number, '&syntax') : '',
        \ 'tabstop': getbufvar(l:state.number, '&tabstop')}
  let l:sides = s:sides(l:entry)
  let l:split = s:split_command(l:sides)
  for [l:title, l:lines] in l:sides
    let l:pane = s:open_pane(empty(l:merge.panes) ? 'tabnew' : l:split, l:merge, l:title, l:lines)
    setlocal nomodifiable
    if l:title !=# 'before'
      call add(l:merge.versions, l:pane)
      let l:merge.rival = l:merge.rival || l:lines ==# l:merge.began ? l:merge.rival : l:pane
    endif
  endfor
  call s:open_pane('botright new', l:merge, 'result', l:merge.began)
  setlocal buftype=acwrite
  let &l:statusline .= ' %m%=1do, 2do: take from a version   :w settles   :q! gives up'
  let b:covim_diff = l:merge
  wincmd =
  nnoremap <buffer> <silent> do <Cmd>call <SID>obtain(v:count)<CR>
  augroup covim_diff
    autocmd BufWriteCmd <buffer> ++nested call s:write(b:covim_diff)
    autocmd BufWipeout <buffer> call s:close_soon(getbufvar(str2nr(expand('<abuf>')), 'covim_diff'))
    autocmd InsertLeavePre <buffer> call s:hide_changes(b:covim_diff)
    autocmd InsertLeave <buffer> call s:show_changes(b:covim_diff)
  augroup END
endfunction

" An :update at InsertLeave would settle the conflict halfway, or fail with E676 if its autocommand
" is not nested. So the result is not 'modified' until the user's autocommands have run.
function! s:hide_changes(merge) abort
  if &modified
    let a:merge.hidden = bufnr('')
    setlocal nomodified
    " CTRL-C fires no InsertLeave.
    call timer_start(0, {_ -> s:show_changes(a:merge)})
  endif
endfunction

function! s:show_changes(merge) abort
  if a:merge.hidden && bufloaded(a:merge.hidden)
    call setbufvar(a:merge.hidden, '&modified', 1)
  endif
  let a:merge.hidden = 0
endfunction

" Vim's own `do` wants a buffer's number where there are more than two.
function! s:obtain(version) abort
  let l:pane = a:version ? get(b:covim_diff.versions, a:version - 1) : b:covim_diff.rival
  if bufloaded(l:pane) && l:pane > 0
    execute 'normal!' l:pane . 'do'
  else
    call covim#message#error('no window shows that version')
  endif
endfunction

function! s:close_soon(merge) abort
  call timer_start(0, {_ -> s:close(a:merge)})
endfunction

function! s:close(merge) abort
  let l:panes = filter(copy(a:merge.panes), 'bufexists(v:val) && !getbufvar(v:val, "&modified")')
  let l:is_there = index(l:panes, bufnr('')) >= 0
  for l:pane in l:panes
    silent execute 'bwipeout' l:pane
  endfor
  if l:is_there
    call win_gotoid(a:merge.home)
  endif
endfunction

" As one edit of the user's, which leaves alone the lines that stay.
function! s:replace(state, line, old, new) abort
  let [l:head, l:tail] = covim#text#common_lines(a:old, a:new)
  let l:new = covim#text#between(a:new, l:head, l:tail)
  let [l:first, l:count] = [a:line + l:head, len(a:old) - l:head - l:tail]
  let l:count += empty(a:state.lines) && !empty(l:new)
  call appendbufline(a:state.number, l:first + l:count - 1, l:new)
  if l:count > 0
    silent call deletebufline(a:state.number, l:first, l:first + l:count - 1)
  endif
  call covim#edits#flush(a:state, 'tool')
endfunction

function! s:conflicts(merge) abort
  return get(covim#workspace#ask({'op': 'conflicts', 'path': a:merge.entry.path, 'notices_at': -1}),
        \ 'conflicts', [])
endfunction

" The text goes in first: whatever fails, it is in the document or still in the result.
function! s:write(merge) abort
  if expand('<amatch>') !=# bufname('')
    execute 'noautocmd write' . (v:cmdbang ? '!' : '') fnameescape(expand('<amatch>'))
    return
  endif
  let l:state = covim#diff#shared_buffer(a:merge.root, covim#text#decode(a:merge.entry.path))
  if empty(l:state)
    return
  endif
  let l:before = s:conflicts(a:merge)
  let l:entry = get(filter(copy(l:before), 'v:val.id ==# a:merge.entry.id'), 0, {})
  let l:present = empty(l:entry) ? [] : s:lines_of(l:state, l:entry)
  if empty(l:entry)
    return covim#message#error('this conflict was settled or changed meanwhile; nothing is written')
  elseif !getbufvar(l:state.number, '&modifiable')
    return covim#message#error('the shared buffer is not modifiable')
  elseif l:present !=# a:merge.began && !v:cmdbang
    return covim#message#error('these lines were edited meanwhile; :w! replaces them')
  endif
  let l:result = covim#buffer#lines(bufnr(''))
  call s:replace(l:state, l:entry.line, l:present, l:result)
  " An edit of a conflict's lines may split it, or change its kind and so its id.
  let l:others = filter(map(l:before, 'v:val.id'), 'v:val !=# l:entry.id')
  for l:left in filter(s:conflicts(a:merge), {_, left -> left.id ==# l:entry.id
        \ || index(l:others, left.id) < 0 && left.line >= l:entry.line
        \ && left.line <= l:entry.line + len(l:result)})
    if empty(covim#workspace#change({'op': 'resolve', 'id': l:left.id, 'choice': 'keep'}))
      return
    endif
  endfor
  setlocal nomodified
  call covim#conflicts#refresh_list()
  call s:close_soon(a:merge)
endfunction

let &cpoptions = s:cpo
