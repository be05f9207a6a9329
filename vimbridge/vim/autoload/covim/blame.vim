" :CovimBlame: who last changed each line, in a window that scrolls with the buffer.

let s:cpo = &cpoptions
set cpoptions&vim

let s:poll_ms = 250
let s:longest_name_cells = 20
" Both windows need these for their lines to stay level.
let s:window_options = {'&scrollbind': 1, '&wrap': 0, '&foldenable': 0}

function! s:shown_name(name) abort
  return covim#text#fit(covim#text#printable(a:name), s:longest_name_cells)
endfunction

function! s:rows(lines) abort
  let [l:names, l:times] = [{}, {}]
  for l:line in a:lines
    let [l:names[':' . l:line.author], l:times[l:line.time / 1000]] = [l:line.author, l:line.time]
  endfor
  call map(l:names, 's:shown_name(v:val)')
  call map(l:times, 'covim#text#time(v:val)')
  let l:cells = max(map(values(l:names), 'strdisplaywidth(v:val)'))
  call map(l:names, 'v:val . repeat(" ", l:cells + 1 - strdisplaywidth(v:val))')
  let l:width = l:cells + 1 + max(map(values(l:times), 'strlen(v:val)'))
  return [map(a:lines, 'l:names[":" . v:val.author] . l:times[v:val.time / 1000]'), l:width]
endfunction

function! s:colour_names(authors) abort
  call covim#paint#define()
  syntax clear
  syntax match Comment /\%(\d\+-\d\+-\d\+ \)\?[0-9:]\+$/
  for l:author in filter(copy(a:authors), 'v:val.name !=# ""')
    execute 'syntax match CovimName' . l:author.colour
          \ '/^\C\V' . escape(s:shown_name(l:author.name), '\/') . '\m\ze \+\d[-0-9: ]*$/'
  endfor
endfunction

function! s:fill(blame, reply) abort
  let [l:rows, l:width] = s:rows(remove(a:reply, 'lines'))
  call win_execute(a:blame.window, 'call s:colour_names(a:reply.authors)')
  call setbufvar(a:blame.buffer, '&modifiable', 1)
  silent call deletebufline(a:blame.buffer, 1, '$')
  call setbufline(a:blame.buffer, 1, l:rows)
  call setbufvar(a:blame.buffer, '&modifiable', 0)
  call win_execute(a:blame.window, ['vertical resize ' . l:width,
        \ printf('call winrestview({"topline": %d, "lnum": %d})',
        \   line('w0', a:blame.source), line('.', a:blame.source))])
endfunction

function! s:request(blame) abort
  let a:blame.asked = getbufvar(a:blame.state.number, 'changedtick')
  return {'op': 'blame', 'path': covim#text#encode(a:blame.state.path), 'authors': v:true}
endfunction

function! s:is_open(blame) abort
  return winbufnr(a:blame.window) == a:blame.buffer
        \ && winbufnr(a:blame.source) == a:blame.state.number
        \ && covim#buffer#state(a:blame.state.number) is a:blame.state
endfunction

" Asks again once the text has changed and come to rest. A reply may arrive in any mode, so it
" waits here for one in which text can be changed.
function! s:poll(blame, timer) abort
  if !covim#patch#is_safe(a:blame.state)
    return
  elseif !s:is_open(a:blame)
    return s:close(a:blame)
  elseif has_key(a:blame.reply, 'lines')
    call s:fill(a:blame, a:blame.reply)
  endif
  let [l:before, a:blame.tick] = [a:blame.tick, getbufvar(a:blame.state.number, 'changedtick')]
  if a:blame.tick == l:before && a:blame.tick != a:blame.asked && a:blame.state.live
    call covim#edits#flush(a:blame.state)
    call covim#agent#send(covim#agent#of(a:blame.state), s:request(a:blame),
          \ function('extend', [a:blame.reply]))
  endif
endfunction

function! s:close(blame) abort
  call timer_stop(a:blame.timer)
  let l:was_inside = win_getid() == a:blame.window
  " The authors' window stays if it is the last one.
  for l:window in [a:blame.window, a:blame.source]
    call win_execute(l:window, 'unlet! w:covim_blame')
  endfor
  if bufexists(a:blame.buffer)
    execute 'bwipeout' a:blame.buffer
  endif
  if winbufnr(a:blame.source) == a:blame.state.number
    call win_execute(a:blame.source, 'call s:set_options(a:blame.options)')
  elseif bufexists(a:blame.state.number)
    " Vim remembers the options with which a buffer left its window, for the next one.
    execute 'autocmd covim_blame BufWinEnter <buffer=' . a:blame.state.number . '> ++once'
          \ 'if &scrollbind && !&diff | call s:set_options(' string(a:blame.options) ') | endif'
  endif
  if l:was_inside
    call win_gotoid(a:blame.source)
  endif
endfunction

" Gives the current window the options, and returns what they were.
function! s:set_options(options) abort
  let l:before = map(copy(a:options), 'getwinvar(0, v:key)')
  for [l:option, l:value] in items(a:options)
    call setwinvar(0, l:option, l:value)
  endfor
  return l:before
endfunction

function! covim#blame#toggle() abort
  if exists('w:covim_blame')
    return s:close(w:covim_blame)
  elseif !covim#conflicts#catch_up()
    return
  endif
  let l:blame = {'state': b:covim, 'source': win_getid(), 'tick': b:changedtick, 'reply': {}}
  let l:reply = covim#workspace#ask(s:request(l:blame))
  if empty(l:reply)
    return
  endif
  leftabove vnew
  setlocal buftype=nofile bufhidden=wipe nobuflisted noswapfile nomodeline undolevels=-1
  setlocal nonumber norelativenumber nolist nospell signcolumn=no foldcolumn=0 winfixwidth
  setlocal statusline=blame filetype=covimblame
  nnoremap <buffer> <silent> <nowait> q <Cmd>CovimBlame<CR>
  let [b:covim_root, w:covim_blame] = [l:reply.root, l:blame]
  call extend(l:blame, {'window': win_getid(), 'buffer': bufnr('')})
  call s:fill(l:blame, l:reply)
  call s:set_options(s:window_options)
  call win_gotoid(l:blame.source)
  let [l:blame.options, w:covim_blame] = [s:set_options(s:window_options), l:blame]
  let l:blame.timer = timer_start(s:poll_ms, function('s:poll', [l:blame]), {'repeat': -1})
  syncbind
endfunction

" Else :quit would leave the editor running, with only the authors.
augroup covim_blame
  autocmd!
  autocmd QuitPre * if exists('w:covim_blame') && w:covim_blame.source == win_getid()
        \ | call s:close(w:covim_blame) | endif
augroup END

let &cpoptions = s:cpo
