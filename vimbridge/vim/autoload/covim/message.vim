" Telling the user, without a prompt that would hold up their keys and the others' edits.

let s:cpo = &cpoptions
set cpoptions&vim

let s:last = {'text': '', 'time': reltime()}
" A message of covim's may be on the screen, and a second below it would bring a prompt.
let s:has_echoed = 0
let s:reading_s = 2
let s:aside_ms = 4000
let s:shortest_start_cells = 20

" The agent names the shell's commands.
function! s:line(text) abort
  let l:text = substitute(covim#text#printable(a:text), "'covim leave --force'", ':CovimLeave!', '')
  return 'covim: ' . substitute(l:text,
        \ '\v\C%x27covim (online|offline|share|join|leave|conflicts|log)%x27', ':Covim\u\1', 'g')
endfunction

" What needs a look is in the last clause, so the cut comes before that.
function! s:shortened(line) abort
  let l:last = matchstr(a:line, '; [^;]*$')
  let l:room = v:echospace - strdisplaywidth(l:last)
  if l:last ==# '' || l:room < s:shortest_start_cells
    return covim#text#fit(l:last ==# '' ? a:line : 'covim:' . l:last[1:], v:echospace)
  endif
  return covim#text#fit(strpart(a:line, 0, strlen(a:line) - strlen(l:last)), l:room) . l:last
endfunction

function! s:show(group, text) abort
  let s:last = {'text': covim#text#printable(a:text), 'time': reltime()}
  let l:line = s:line(a:text)
  redraw
  execute 'echohl' a:group
  echomsg l:line
  if strdisplaywidth(l:line) > v:echospace
    redraw
    echo a:group ==# 'None' ? s:shortened(l:line) : covim#text#fit(l:line, v:echospace)
  endif
  echohl None
  let s:has_echoed = 1
endfunction

function! covim#message#make_room() abort
  if s:has_echoed
    redraw
    let s:has_echoed = 0
  endif
endfunction

" For what Vim itself would have said.
function! covim#message#plain(text) abort
  call covim#message#make_room()
  echo a:text
  let s:has_echoed = 1
endfunction

" A message that is too long is cut on the screen, and whole in :messages.
function! covim#message#say(text) abort
  call s:show('None', a:text)
endfunction

function! covim#message#error(text) abort
  let v:errmsg = s:line(a:text)
  call s:show('ErrorMsg', a:text)
  if strdisplaywidth(v:errmsg) > v:echospace
    call covim#message#pin([v:errmsg])
  endif
endfunction

" A merge is told in the reply to :CovimOnline and again in the status.
function! s:was_just_said(text) abort
  return reltimefloat(reltime(s:last.time)) < s:reading_s && s:last.text !=# ''
        \ && (stridx(s:last.text, a:text) >= 0 || stridx(a:text, s:last.text) >= 0)
endfunction

function! s:show_when_free(group, text, timer) abort
  if mode() =~# '[cr]'
    call timer_start(200, function('s:show_when_free', [a:group, a:text]))
  elseif !s:was_just_said(covim#text#printable(a:text))
    call s:show(a:group, a:text)
  endif
endfunction

" For what the user did not just ask for: it waits while they type a command.
function! covim#message#notify(group, text) abort
  call timer_start(0, function('s:show_when_free', [a:group, a:text]))
endfunction

" Whether the last message, which may still be on the screen, has these words.
function! covim#message#last_has(words) abort
  return stridx(s:last.text, a:words) >= 0
endfunction

function! s:hint(text, timer) abort
  if mode(1) ==# 'n' && reltimefloat(reltime(s:last.time)) > s:reading_s
    call covim#message#plain(s:shortened(s:line(a:text)))
  endif
endfunction

" For what the status line also tells: shown only if it is in nobody's way, and not kept.
function! covim#message#hint(text) abort
  call timer_start(0, function('s:hint', [a:text]))
endfunction

" How far a command has come. It is not kept, and the command's last word replaces it.
function! covim#message#progress(text) abort
  if mode(1) ==# 'n'
    let s:last.text = ''
    redraw
    echo s:shortened(s:line(a:text))
  endif
endfunction

" Reports a reply that is an error, and says whether it was one.
function! covim#message#failed(reply) abort
  if has_key(a:reply, 'error')
    call covim#message#error(a:reply.error)
  endif
  return has_key(a:reply, 'error')
endfunction

function! s:unpin() abort
  if exists('s:pinned')
    call covim#host#get().close(remove(s:, 'pinned'))
    autocmd! covim_pinned
  endif
endfunction

" Shows lines at the foot of the screen until the user goes on.
function! covim#message#pin(lines) abort
  call s:unpin()
  call covim#paint#define()
  let s:pinned = covim#host#get().popup(a:lines, [], 0)
  let s:pinned_at = getcurpos()
  augroup covim_pinned
    autocmd InsertEnter,CmdlineEnter,BufLeave * call s:unpin()
    autocmd CursorMoved * if getcurpos() != s:pinned_at | call s:unpin() | endif
  augroup END
endfunction

function! s:show_mode_again(timer) abort
  set showmode
  if mode() =~# '[iR]'
    echo ''
  endif
endfunction

" In Insert mode the mode's name would wipe out the message, so it makes way for a moment.
function! s:aside(text, timer) abort
  if mode() =~# '[iR]' && &showmode
    set noshowmode
    call timer_start(s:aside_ms, function('s:show_mode_again'))
  endif
  call s:show_when_free('WarningMsg', a:text, 0)
endfunction

" A warning that must be seen while the user types, and must not interrupt them.
function! covim#message#aside(text) abort
  call timer_start(0, function('s:aside', [a:text]))
endfunction

function! s:fire(name, timer) abort
  if exists('#User#' . a:name)
    execute 'doautocmd <nomodeline> User' a:name
  endif
endfunction

" From a timer, so that the user's command may itself wait for the agent.
function! covim#message#event(name) abort
  call timer_start(0, function('s:fire', [a:name]))
endfunction

let &cpoptions = s:cpo
