" Lets Vim's own redo reach the agent's.
"
" An undo by the agent arrives as a new change, so Vim's tree is at its newest change, and :redo or
" :later would do nothing that could be seen. While there is a step to redo, the tree therefore ends
" in a spare change, which changes no text and is undone:
"
"     1 - 2 - 3 - 4 - 5 - (6)      1 to 3 are the user's, 5 is the agent's undo, 6 is the spare
"
" 4 is empty too. It tells one step back from 5 apart from a jump to 3, as undotree makes them.
" In the state:
"
"   can_redo   the agent has a step to redo
"   spare      the last spare change; it is of no use once `change` has passed it

let s:cpo = &cpoptions
set cpoptions&vim

" The others' edits each need a new spare, so it waits for a pause in them.
let s:pause_ms = 200

function! covim#redo#reset(state) abort
  call extend(a:state, {'can_redo': 0, 'spare': 0})
endfunction

function! s:close_change() abort
  noautocmd let &l:undolevels = &l:undolevels
endfunction

" Returns the number of the change that it has added to the current buffer, or 0.
function! covim#redo#add_empty_change(state, undone) abort
  if mode(1) !~# '^\%(n\|ni.\|c\)$' || getcmdwintype() !=# '' || !&modifiable || &readonly
        \ || a:state.tick != b:changedtick || empty(a:state.lines)
        \ || (&l:undolevels < -100000 ? &g:undolevels : &l:undolevels) < 2
    return 0
  endif
  let [l:view, l:marks, l:modified] = [winsaveview(), [getpos("'["), getpos("']")], &modified]
  let a:state.applying = 1
  try
    call s:close_change()
    noautocmd keepjumps call setline('.', getline('.'))
    let l:change = changenr()
    call s:close_change()
    if a:undone
      silent noautocmd keepjumps undo
    else
      let a:state.change = l:change
    endif
    return l:change
  catch /:E\%(523\|565\|578\):/
    return 0
  finally
    noautocmd let &l:modified = l:modified
    call setpos("'[", l:marks[0])
    call setpos("']", l:marks[1])
    call winrestview(l:view)
    call covim#edits#settle(a:state)
  endtry
endfunction

" Comes before the agent undoes something in the current buffer.
function! covim#redo#before_undo(state) abort
  if has_key(a:state.starts, a:state.change)
    call covim#redo#add_empty_change(a:state, 0)
  endif
endfunction

function! s:lacks_spare(state) abort
  return a:state.can_redo && a:state.spare <= a:state.change && a:state.live
endfunction

function! covim#redo#add_spare(state) abort
  if a:state.number != bufnr('')
    call covim#buffer#evaluate(a:state.number, 'covim#redo#add_spare(b:covim)', 0)
  elseif s:lacks_spare(a:state) && !a:state.pulling
    let a:state.spare = covim#redo#add_empty_change(a:state, 1)
  endif
endfunction

function! s:after_pause(state, timer) abort
  if s:lacks_spare(a:state) && mode() !=# 'c'
    call covim#redo#add_spare(a:state)
  endif
endfunction

function! s:add_spare_soon(state) abort
  if s:lacks_spare(a:state)
    call timer_stop(get(a:state, 'spare_timer', 0))
    let a:state.spare_timer = timer_start(s:pause_ms, function('s:after_pause', [a:state]))
  endif
endfunction

function! covim#redo#note_patch(state, reply) abort
  let a:state.can_redo = get(a:reply, 'can_redo', 0) ? 1 : 0
  call s:add_spare_soon(a:state)
endfunction

" Whether Vim has redone the current buffer's spare change, even if edits have followed.
function! covim#redo#took_spare(state) abort
  return a:state.spare > a:state.change && changenr() >= a:state.spare
        \ && !empty(filter(undotree().entries, 'v:val.seq == a:state.spare'))
endfunction

augroup covim_redo
  autocmd!
  autocmd BufEnter * if exists('b:covim') | call s:add_spare_soon(b:covim) | endif
  autocmd ModeChanged *:n if exists('b:covim') | call s:add_spare_soon(b:covim) | endif
augroup END

let &cpoptions = s:cpo
