" Undo that takes back only the user's own changes.
"
" The others' edits join Vim's undo blocks, so Vim's own undo cannot be used. It stays on, and
" its change numbers group edits into steps, which the agent takes back. In the state:
"
"   change    changenr() when the buffer last matched `lines`
"   floor     changes up to this one were made before sharing, and the agent has not got them
"   cursor    where the cursor was when the buffer last matched `lines`
"   starts    for each step, the cursor before it: [lines below the step's first, column]
"   foreign   Vim's undo tree holds changes by others
"   track     the agent's name for the buffer's steps, by which a later agent finds them
"   typed     the steps that a typed :redo or :later asks for; negative for :undo and :earlier

let s:cpo = &cpoptions
set cpoptions&vim

let s:wait_ms = 3000
let s:travel = '\v\C^[ :]*%(sil%[ent]!?\s*)?'
      \ . '%((u%[ndo]|red%[o])|(ea%[rlier]|lat%[er])\s*(\d*)([smhdf]?))\s*$'

function! s:change_number(state) abort
  return covim#buffer#evaluate(a:state.number, 'changenr()', 0)
endfunction

" After a reload the tree holds older patches, and with unsaved changes the first step has them.
function! covim#undo#reset(state, unsaved) abort
  let a:state.change = s:change_number(a:state)
  " Unloading a buffer empties its tree, and leaves its change number.
  let a:state.floor = a:state.hooked || a:unsaved || a:state.change == 0
        \ || covim#buffer#evaluate(a:state.number, 'empty(undotree().entries)', 1)
        \ ? 0 : a:state.change
  call extend(a:state, {'foreign': 0, 'cursor': [0, 0], 'starts': {}, 'typed': 0}, 'keep')
  call covim#redo#reset(a:state)
endfunction

" What the request `open` says of the buffer's steps.
function! covim#undo#opening(state) abort
  let l:fields = {'older': a:state.floor,
        \ 'modified': getbufvar(a:state.number, '&modified') ? v:true : v:false}
  return has_key(a:state, 'track') ? extend(l:fields, {'track': a:state.track}) : l:fields
endfunction

" An undo file may hold the agent's steps again, so the agent knows where its own end.
function! covim#undo#opened(state, reply) abort
  if has_key(a:reply, 'track')
    let [a:state.track, a:state.floor] = [a:reply.track, a:reply.older]
  endif
endfunction

" Returns the number of the step that is being made; 0 if it cannot be known.
function! covim#undo#note_position(state) abort
  let l:change = s:change_number(a:state)
  let a:state.change = max([a:state.change, l:change])
  return l:change
endfunction

function! covim#undo#note_cursor(state) abort
  if a:state.number == bufnr('') && a:state.tick == b:changedtick
    let a:state.cursor = [line('.'), col('.')]
  endif
endfunction

" As in Vim, undoing a command puts the cursor back where it was, if that is at the change.
" `edit` is as the protocol has it.
function! covim#undo#note_step(state, edit) abort
  let a:state.can_redo = 0
  if has_key(a:state.starts, a:edit.step)
    return
  endif
  let l:below = a:state.cursor[0] - a:edit.line
  let l:at_change = l:below == -1 || l:below == 0 && !get(a:edit, 'typing', 0)
  let a:state.starts[a:edit.step] = get(a:edit, 'whole_lines', 0) ? [0, 1]
        \ : l:at_change || l:below == 0 && a:edit.count == 0 ? [l:below, a:state.cursor[1]] : []
endfunction

function! s:place_cursor(state, reply) abort
  let [l:line, l:column, l:within_line] = a:reply.first
  let l:start = get(a:state.starts, get(a:reply, 'step', 0), [])
  if !empty(l:start) && (!l:within_line || l:start[0] < 0 || l:start[1] < l:column)
    let [l:line, l:column] = [max([l:line + l:start[0], 1]), l:start[1]]
  endif
  call cursor(l:line, l:column)
  if &foldopen =~# 'undo\|all' && foldclosed('.') > 0
    normal! zv
  endif
endfunction

function! s:encoded_lines(state) abort
  return covim#text#encode_lines(covim#buffer#lines(a:state.number))
endfunction

function! s:native(command) abort
  let l:view = winsaveview()
  silent noautocmd keepjumps execute a:command
  call winrestview(l:view)
endfunction

" The change that Vim's own undo went back to, even if edits have followed; or else `change`.
function! s:fork(change) abort
  if changenr() <= a:change
    return changenr()
  endif
  let l:entries = undotree().entries
  let l:index = len(l:entries) - 1
  while l:index >= 0 && l:entries[l:index].seq > a:change
    if s:holds(get(l:entries[l:index], 'alt', []), a:change)
      return l:index > 0 ? l:entries[l:index - 1].seq : 0
    endif
    let l:index -= 1
  endwhile
  return a:change
endfunction

function! s:holds(entries, change) abort
  return !empty(filter(copy(a:entries),
        \ {_, entry -> entry.seq == a:change || s:holds(get(entry, 'alt', []), a:change)}))
endfunction

" If :undo, :earlier or the like has run, puts the text back and undoes the user's own steps
" instead; and so for :redo. Edits that a script made after it are then made again. True if so.
function! covim#undo#revert_native(state) abort
  if a:state.number != bufnr('')
    return covim#buffer#evaluate(a:state.number,
          \ 'covim#undo#revert_native(covim#buffer#state(bufnr("")))', 0)
  endif
  let l:target = covim#redo#took_spare(a:state) ? a:state.spare : s:fork(a:state.change)
  if l:target == a:state.change
    return 0
  endif
  let [l:newest, l:edit] = [changenr(), {}]
  try
    if l:newest > l:target
      let l:edit.after = s:encoded_lines(a:state)
      call s:native('undo ' . l:target)
      let l:edit.before = s:encoded_lines(a:state)
    endif
    call s:native('undo ' . a:state.change)
  catch /:E830:/
    " The tree was cleared, so this is an edit like any other.
    let [a:state.change, a:state.floor] = [l:newest, 0]
    return 0
  catch /:E\%(523\|565\|578\):/
    return 1
  endtry
  let a:state.dirty = 2
  call covim#paint#erase(a:state)
  call s:go_to(a:state, l:target)
  if !empty(l:edit)
    call s:request(a:state, extend({'op': 'repeat'}, l:edit))
  endif
  return 1
endfunction

" Vim's tree may have fewer changes than a typed command asks for, as after a restart. So its count
" is noted here, and the tree gets one change for it to move over.
function! covim#undo#before_command(state, command) abort
  let l:words = matchlist(a:command, s:travel)
  if empty(l:words)
    return
  endif
  let l:back = l:words[1] . l:words[2] =~# '^[ue]'
  let l:count = l:words[4] ==# '' ? max([str2nr(l:words[3]), 1]) : l:back ? 1 : 1000000
  let a:state.typed += l:back ? -l:count : l:count
  if !l:back
    call covim#redo#add_spare(a:state)
  elseif l:words[4] ==# '' && changenr() == 0
    " Just after opening, the buffer may have a tick that nothing has looked at yet.
    if a:state.tick != b:changedtick
      call covim#edits#capture(a:state)
    endif
    call covim#redo#add_empty_change(a:state, 0)
  endif
  call timer_start(0, function('s:after_command', [a:state]))
endfunction

function! s:after_command(state, timer) abort
  if covim#buffer#state(a:state.number) is a:state
    call covim#edits#capture(a:state)
  endif
  let a:state.typed = 0
endfunction

function! s:catch_up(state) abort
  call covim#write#reach_agent(a:state, s:wait_ms)
  return a:state.live && covim#patch#pull(a:state, s:wait_ms)
endfunction

" That the agent has died may show only in the first try.
function! s:request(state, request) abort
  let l:reply = {}
  if s:catch_up(a:state) || !a:state.live && s:catch_up(a:state)
    if a:request.op ==# 'undo-step'
      call covim#redo#before_undo(a:state)
    endif
    let l:reply = covim#patch#request(a:state, a:request, s:wait_ms)
  endif
  if empty(l:reply)
    call covim#message#error('the agent does not answer')
    return {}
  endif
  if !empty(l:reply.first)
    call s:place_cursor(a:state, l:reply)
  endif
  if l:reply.applied && get(l:reply, 'saved', 0) && get(l:reply, 'steps', 0) > 0
    setlocal nomodified
    call covim#write#refresh_soon(a:state)
  endif
  call covim#redo#add_spare(a:state)
  return l:reply
endfunction

" The number of steps taken back, or -1 on failure.
function! s:undo(state, fields) abort
  return get(s:request(a:state, extend({'op': 'undo-step'}, a:fields)), 'steps', -1)
endfunction

" Hands the agent the newest change from before sharing, and undoes it.
function! s:undo_older_change(state) abort
  call covim#edits#flush(a:state)
  let [l:change, l:modified] = [changenr(), &modified]
  let a:state.applying = 1
  try
    call s:native('undo ' . a:state.floor)
    let l:after = s:encoded_lines(a:state)
    call s:native('undo')
    let l:before = s:encoded_lines(a:state)
    let a:state.floor = changenr() < a:state.floor ? changenr() : 0
  catch /:E830:/
    let a:state.floor = 0
    return 0
  finally
    if changenr() != l:change
      call s:native('undo ' . l:change)
    endif
    let &l:modified = l:modified
    call covim#edits#settle(a:state)
    call covim#paint#erase(a:state)
  endtry
  let l:oldest = {'before': l:before, 'after': l:after, 'older': a:state.floor}
  return s:undo(a:state, {'count': 1, 'oldest': l:oldest}) > 0
endfunction

" As s:undo, but it goes on into the changes from before sharing.
function! s:go_back(state, fields) abort
  let l:steps = s:undo(a:state, a:fields)
  while l:steps >= 0 && a:state.floor > (l:steps < a:fields.count ? 0 : get(a:fields, 'until',
        \ a:state.floor)) && s:undo_older_change(a:state)
    let l:steps += 1
  endwhile
  return l:steps
endfunction

" Does with the user's own steps what Vim did by going to the change `target`.
function! s:go_to(state, target) abort
  let [l:typed, a:state.typed] = [a:state.typed, 0]
  if a:target > a:state.change
    call s:request(a:state, {'op': 'redo-step', 'count': max([l:typed, 1])})
  elseif l:typed == 0 && a:state.can_redo && has_key(a:state.starts, a:target)
    call s:go_back(a:state, {'count': 0, 'until': a:target, 'or_redo': v:true})
  else
    call s:go_back(a:state, {'count': max([-l:typed, 1]), 'until': a:target})
  endif
endfunction

function! s:is_native() abort
  return !exists('b:covim') || !&modifiable
endfunction

function! covim#undo#undo(count) abort
  if s:is_native()
    execute 'normal!' a:count . 'u'
  elseif s:go_back(b:covim, {'count': a:count}) == 0
    call covim#message#plain('Already at your oldest change')
  endif
endfunction

function! covim#undo#redo(count) abort
  if s:is_native()
    execute 'normal!' a:count . "\<C-R>"
  elseif get(s:request(b:covim, {'op': 'redo-step', 'count': a:count}), 'steps', -1) == 0
    call covim#message#plain('Already at your newest change')
  endif
endfunction

function! covim#undo#line() abort
  if s:is_native()
    normal! U
  else
    call s:undo(b:covim, {'line': v:true})
  endif
endfunction

let &cpoptions = s:cpo
