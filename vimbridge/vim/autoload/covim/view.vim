" Keeping cursors, the selection, scroll positions and marks on their text through a patch.
" The agent moves the places: [line, column, 1 if it sticks to the character at it].

let s:cpo = &cpoptions
set cpoptions&vim

let s:names = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ<>'

function! s:run(window, command) abort
  if a:window == win_getid()
    execute a:command
  else
    call win_execute(a:window, 'noautocmd ' . a:command)
  endif
endfunction

function! s:in_visual_mode(number) abort
  return a:number == bufnr('') && mode() =~# "[vV\<C-V>]"
endfunction

" The marks that follow their text, as getmarklist() has them.
function! covim#view#marks(number) abort
  let l:marks = filter(getmarklist(a:number) + getmarklist(), 'stridx(s:names, v:val.mark[1]) >= 0')
  return filter(l:marks, 'v:val.pos[0] == a:number && v:val.pos[1] > 0'
        \ . ' && v:val.pos[2] >= 0 && v:val.pos[2] < 0x7fffffff')
endfunction

function! covim#view#save(number) abort
  let l:view = {'number': a:number, 'windows': [], 'marks': [], 'places': []}
  for l:window in win_findbuf(a:number)
    call s:run(l:window, 'let s:saved = winsaveview()')
    let l:typing = l:window == win_getid() && mode() =~# '[iR]'
    call add(l:view.windows, [l:window, s:saved])
    let l:view.places += [[s:saved.lnum, s:saved.col + 1, !l:typing], [s:saved.topline, 1, 0]]
  endfor
  for l:mark in covim#view#marks(a:number)
    call add(l:view.marks, l:mark.mark)
    call add(l:view.places, [l:mark.pos[1], max([l:mark.pos[2], 1]), 1])
  endfor
  if s:in_visual_mode(a:number)
    call add(l:view.places, [line('v'), col('v'), 1])
  endif
  return l:view
endfunction

" The selection's other end does not follow deleted lines, and past the last it draws E315.
function! covim#view#fit_selection(number, hunks) abort
  if !s:in_visual_mode(a:number)
    return
  endif
  let l:lines = line('$')
  for l:hunk in a:hunks
    let l:lines += len(l:hunk.lines) - l:hunk.count
  endfor
  if line('v') > max([l:lines, 1])
    call cursor(1, 1)
    noautocmd normal! o
  endif
endfunction

" A place that the agent was not asked about, because it moved during the request, stays put.
function! s:moved(place, asked, answers) abort
  let l:index = index(a:asked, a:place)
  return l:index >= 0 ? a:answers[l:index] : a:place[:1]
endfunction

function! s:restore_window(saved, cursor, top) abort
  let [l:line, l:column] = a:cursor
  " Lines that arrive at the very top come into view. A cursor that follows moved lines keeps
  " its height in the window.
  let l:top = a:saved.topline == 1 ? 1 : a:top
  let l:height = a:saved.lnum - a:saved.topline
  if l:top > l:line || l:line - l:top >= max([winheight(0), l:height + 1])
    let l:top = max([l:line - l:height, 1])
  endif
  call cursor(l:line, l:column, a:saved.coladd)
  let l:view = {'topline': l:top, 'topfill': a:saved.topfill, 'leftcol': a:saved.leftcol,
        \ 'skipcol': a:saved.skipcol}
  if col('.') == a:saved.col + 1 || a:saved.curswant >= 0x7fffffff
    let l:view.curswant = a:saved.curswant
  endif
  call winrestview(l:view)
endfunction

" `view` is from just before the patch. The agent moved the places `asked` to `answers`.
function! covim#view#restore(view, asked, answers) abort
  let l:places = map(copy(a:view.places), 's:moved(v:val, a:asked, a:answers)')
  if s:in_visual_mode(a:view.number) && l:places[-1] != [line('v'), col('v')]
    call cursor(l:places[-1])
    noautocmd normal! o
  endif
  for [l:window, l:saved] in a:view.windows
    let s:arguments = [l:saved, remove(l:places, 0), remove(l:places, 0)[0]]
    call s:run(l:window, 'call call("s:restore_window", s:arguments)')
  endfor
  for l:mark in a:view.marks
    call setpos(l:mark, [a:view.number] + remove(l:places, 0) + [0])
  endfor
endfunction

let &cpoptions = s:cpo
