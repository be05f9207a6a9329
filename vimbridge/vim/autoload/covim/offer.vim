" Showing another person's key at once, from the offer that comes with the agent's signal.
"
" A line of Vim script takes some microseconds, and a patch runs several hundred. So the screen
" comes first here, and the books after it. An offer that is turned down comes again in a patch.

let s:cpo = &cpoptions
set cpoptions&vim

let s:host = covim#host#get()

" No request may be unanswered: the agent could have made the offer before it read that.
" Among equal letters only the agent knows which one came. That matters to whoever types or selects
" in the same line, and not to a cursor in Normal mode.
function! covim#offer#take(state, offer) abort
  let [l:number, l:line] = [a:state.number, a:offer.line]
  let l:windows = filter(win_findbuf(l:number), 'line(".", v:val) == l:line')
  let l:view = l:windows == [win_getid()] && mode(1) ==# 'n' ? winsaveview() : {}
  if a:offer.seen != a:state.seen || !a:state.live || a:state.applying || !empty(a:state.queue)
        \ || a:state.tick != getbufvar(l:number, 'changedtick')
        \ || empty(l:view) && (!empty(l:windows) || line('v') == l:line)
        \ || !getbufvar(l:number, '&ma') || getbufvar(l:number, '&ro')
        \ || mode() ==# 'c' || !covim#patch#is_safe(a:state)
    return
  endif
  let l:old = getbufline(l:number, l:line)[0]
  let l:new = strpart(l:old, 0, a:offer.offset) . a:offer.text
        \ . strpart(l:old, a:offer.offset + a:offer.removed)
  let a:state.applying = 1
  try
    call s:host.retype(l:number, l:line, l:new, a:offer.offset, strlen(l:new) - strlen(l:old))
    if !empty(l:view) && l:view.col >= a:offer.offset && l:old !=# ''
      call s:move_cursor(l:view, a:offer)
    endif
    redraw
  catch /:E\%(523\|565\|578\):/
    " Text is locked, as within an expression mapping.
  finally
    if a:state.tick != getbufvar(l:number, 'changedtick')
      call s:keep_books(a:state, a:offer, l:new)
    endif
    let a:state.applying = 0
  endtry
endfunction

function! s:keep_books(state, offer, new) abort
  let a:state.seen = a:offer.patch
  call extend(a:state.version.counters, a:offer.counters)
  call covim#edits#splice(a:state, a:offer.line - 1, 1, [a:new])
  call covim#edits#settle(a:state)
  call s:move_marks(a:state.number, a:offer)
  call s:host.clear_line(a:state.number, 'recent', a:offer.line)
  if a:offer.colour
    call covim#presence#typed(a:state, a:offer.colour, a:offer.line, a:offer.offset + 1,
          \ a:offer.offset + 1 + strlen(a:offer.text))
  endif
  call covim#patch#applied(a:state, 0, 1)
endfunction

" For a column past the offer's offset: where its character goes, or where that was.
function! s:moved(column, offer) abort
  return max([a:column - a:offer.removed, a:offer.offset + 1]) + strlen(a:offer.text)
endfunction

function! s:move_cursor(view, offer) abort
  call cursor(a:view.lnum, s:moved(a:view.col + 1, a:offer), a:view.coladd)
  if a:view.curswant >= 0x7fffffff
    call winrestview({'curswant': a:view.curswant})
  endif
endfunction

function! s:move_marks(number, offer) abort
  for l:mark in covim#view#marks(a:number)
    if l:mark.pos[1] == a:offer.line && l:mark.pos[2] > a:offer.offset
      let l:mark.pos[2] = s:moved(l:mark.pos[2], a:offer)
      call setpos(l:mark.mark, l:mark.pos)
    endif
  endfor
endfunction

let &cpoptions = s:cpo
