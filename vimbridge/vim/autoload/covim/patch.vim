" Pulling the others' edits into a buffer, when Vim is in a state that they cannot corrupt.
"
" A pull waits briefly for its patch. One that comes later is applied only if the buffer has not
" changed meanwhile. If it has, the patch is dropped and the agent makes another. In the state:
"
"   behind    there is news to pull
"   pulling   the id of the request whose patch is awaited, or 0

let s:cpo = &cpoptions
set cpoptions&vim

let s:timer = 0
let s:pull_wait_ms = 50
let s:retry_ms = 40
let s:block_insert = 0

function! covim#patch#reset(state) abort
  call extend(a:state, {'behind': 0, 'pulling': 0, 'disk_changed': 0})
endfunction

function! covim#patch#is_safe(state) abort
  let l:mode = mode(1)
  if l:mode ==# 'n' || l:mode ==# 'i' && !s:block_insert
    return getcmdwintype() ==# '' && !pumvisible()
  elseif l:mode =~# '^c[ev]$' || l:mode =~# '^ni'
    " A script in Ex mode is between commands whenever a timer runs.
    return 1
  elseif getcmdwintype() !=# '' || l:mode =~# '^[cr!]' || l:mode =~# '^no' || pumvisible()
    return 0
  elseif a:state.number != bufnr('')
    return 1
  endif
  return index(['n', 'i', 'R', 'Rv', 'v', 'V', "\<C-V>"], l:mode) >= 0
        \ && !(s:block_insert && l:mode ==# 'i')
endfunction

" After a block's I, A or c, Vim copies all that the first line gained to the other lines.
function! s:mode_changed() abort
  if v:event.old_mode ==# "\<C-V>"
    let s:block_insert = 1
    call timer_start(0, {_ -> mode() ==# 'i' || execute('let s:block_insert = 0')})
  elseif v:event.old_mode =~# '^i' && v:event.new_mode ==# 'n'
    let s:block_insert = 0
  endif
  if v:event.old_mode =~# "^[vVsS\<C-V>\<C-S>]" || v:event.new_mode =~# "^[vVsS\<C-V>\<C-S>]"
    call covim#presence#send_soon()
  endif
endfunction

function! covim#patch#pull_soon(state) abort
  let a:state.behind = 1
  call timer_stop(s:timer)
  let s:timer = timer_start(0, function('s:pull_all'))
endfunction

function! s:pull_all(timer) abort
  let s:timer = 0
  let l:held_up = 0
  for l:state in filter(covim#buffer#all(), 'v:val.live && v:val.behind && !v:val.pulling')
    if covim#patch#is_safe(l:state)
      call covim#patch#pull(l:state, s:pull_wait_ms)
    else
      let l:held_up = 1
    endif
  endfor
  if l:held_up && !s:timer
    let s:timer = timer_start(s:retry_ms, function('s:pull_all'))
  endif
endfunction

" Whether the agent answered within `ms`.
function! covim#patch#pull(state, ms) abort
  if a:state.pulling && !covim#agent#wait(covim#agent#of(a:state), a:state.pulling, a:ms)
    return 0
  endif
  let l:request = {'op': 'pull'}
  if a:state.disk_changed
    let l:request.disk = v:true
  endif
  let [a:state.behind, a:state.disk_changed] = [0, 0]
  return !empty(covim#patch#request(a:state, l:request, a:ms))
endfunction

" Sends a request that is answered with a patch. Returns the reply if it came within `ms`, with
" "applied" and "first", the position of the first change; or else {}.
function! covim#patch#request(state, request, ms) abort
  call covim#edits#flush(a:state)
  if !a:state.live
    return {}
  endif
  let l:view = covim#view#save(a:state.number)
  call extend(a:request, {'buffer': a:state.number, 'seen': a:state.seen, 'places': l:view.places})
  let a:state.sent += 1
  let l:pull = {'sent': a:state.sent, 'tick': a:state.tick, 'opening': a:state.openings,
        \ 'view': l:view, 'own': a:request.op !=# 'pull', 'reply': {}}
  let l:agent = covim#agent#of(a:state)
  let a:state.pulling = covim#agent#send(l:agent, a:request,
        \ function('s:receive', [a:state, l:pull]))
  call covim#agent#wait(l:agent, a:state.pulling, a:ms)
  return l:pull.reply
endfunction

function! s:receive(state, pull, reply) abort
  if !a:state.live || a:pull.opening != a:state.openings
    return
  endif
  let a:state.pulling = 0
  if has_key(a:reply, 'error')
    call covim#buffer#abandon(a:state, a:reply.error)
    return
  endif
  let a:pull.reply = extend(a:reply, {'applied': 0, 'first': []})
  let l:current = a:pull.sent == a:state.sent && empty(a:state.queue)
        \ && a:pull.tick == getbufvar(a:state.number, 'changedtick')
        \ && covim#format#of(a:state.number) ==# a:state.format
  if l:current && (a:pull.own && mode() ==# 'n' || covim#patch#is_safe(a:state))
    call s:apply(a:state, a:pull, a:reply)
  else
    let a:state.behind = 1
  endif
  if a:reply.applied || empty(a:reply.hunks)
    call covim#buffer#take_version(a:state, a:reply)
  endif
  if a:state.behind
    call covim#patch#pull_soon(a:state)
  endif
endfunction

function! s:apply(state, pull, reply) abort
  if !empty(a:reply.hunks) || a:reply.format !=# a:state.format
    try
      call s:change_buffer(a:state, a:pull, a:reply)
    catch /:E\%(523\|565\|578\):/
      " Text is locked, as within an expression mapping. Nothing has changed.
      let a:state.behind = 1
      return
    endtry
  endif
  let [a:state.seen, a:reply.applied] = [a:reply.patch, 1]
  call covim#redo#note_patch(a:state, a:reply)
  call covim#presence#paint(a:state, a:reply.people)
  let l:path = covim#text#decode(a:reply.path)
  if l:path !=# a:state.path || get(a:state, 'deleted', 0)
    call covim#write#path_changed(a:state, l:path)
  endif
endfunction

function! s:change_buffer(state, pull, reply) abort
  let l:number = a:state.number
  let l:kept = {}
  for l:option in ['&modifiable', '&readonly', '&modified']
    let l:kept[l:option] = getbufvar(l:number, l:option)
  endfor
  let l:view = covim#view#save(l:number)
  let a:state.applying = 1
  try
    call s:set_options(l:number, {'&modifiable': 1, '&readonly': 0})
    call covim#view#fit_selection(l:number, a:reply.hunks)
    let a:reply.first = covim#hunks#apply(a:state, a:reply.hunks, a:pull.own)
    if a:reply.format !=# a:state.format
      call covim#format#apply(a:state, a:reply.format)
    endif
    if !empty(a:reply.first)
      call covim#view#restore(l:view, a:pull.view.places, a:reply.places)
    endif
  finally
    " The others' edits are not the user's to save: the agent writes them.
    let l:kept['&modified'] = l:kept['&modified'] || a:pull.own && !empty(a:reply.first)
    call s:set_options(l:number, l:kept)
    call covim#edits#settle(a:state)
  endtry
  call covim#patch#applied(a:state, a:pull.own, !empty(a:reply.first))
endfunction

" The buffer has got the user's `own` patch or another's, which may have `changed` its lines.
function! covim#patch#applied(state, own, changed) abort
  call covim#undo#note_position(a:state)
  if !a:own
    let a:state.foreign = a:state.foreign || a:changed
    call covim#write#refresh_soon(a:state)
  endif
  call covim#status#look_soon(covim#agent#of(a:state))
endfunction

function! s:set_options(number, options) abort
  for [l:option, l:value] in items(a:options)
    if getbufvar(a:number, l:option) != l:value
      noautocmd call setbufvar(a:number, l:option, l:value)
    endif
  endfor
endfunction

augroup covim_patch
  autocmd!
  autocmd ModeChanged * call s:mode_changed()
augroup END

let &cpoptions = s:cpo
