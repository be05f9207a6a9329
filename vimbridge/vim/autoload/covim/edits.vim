" From the buffer's state to edits. The editor's change events only widen a dirty range, since
" text read inside them can be wrong. covim#edits#capture reads it afterwards. In the state:
"
"   head, tail, count   untouched lines at each end, and the line count that the events add up to
"   dirty               0, or 1 for that range, or 2 for the whole buffer
"   tick                b:changedtick at the last capture
"   queue               edits that are captured and not yet sent
"   sent                counts requests, so that a patch can tell that it was overtaken

let s:cpo = &cpoptions
set cpoptions&vim

let s:host = covim#host#get()
let s:capture_timer = 0
let s:send_timer = 0
let s:batch_timer = 0
let s:batch_poll_ms = 10
" An Ex command has just run that works on whole lines, as all but the scripted ones do.
let s:after_command = 0
let s:last_send = reltime()
" Edits closer together than this wait for each other. It doubles through a burst.
let s:shortest_pause_ms = 2
let s:longest_pause_ms = 64
let s:pause_ms = s:shortest_pause_ms
" Looking for the end of an undo step costs too much for every key of a long paste.
let s:keys_examined = 200
let s:long_line_bytes = 1024
" A list is linked, and remembers the place of its last use until its length changes. Walking to
" the middle of a million lines takes 5 ms, so that is done before the next key needs it.
let s:long_list_lines = 20000
let s:walk_timer = 0
let s:has_changed = 'v:val.tick != getbufvar(v:val.number, "changedtick")'
" Ex commands that are sure to make only a few changes, and so can be watched.
let s:few_changes = '\v^[ :]*%([-+.$%,;0-9]|''.)*\s*%([dmtj<>]|co%[py]|mo%[ve]|de%[lete])\A*$'
      \ . '|^[ :]*[.$0-9]*\s*%(s\A|norm%[al]!? |pu%[t]|call %(setline|append)\()[^|@]*$'
let s:searches = histnr('/')

function! covim#edits#reset(state) abort
  call extend(a:state, {'dirty': 2, 'tick': -1, 'head': 0, 'tail': 0, 'count': 0, 'queue': [],
        \ 'sent': get(a:state, 'sent', 0), 'keys': 0, 'applying': 0, 'glanced': -1,
        \ 'format': covim#format#of(a:state.number)})
endfunction

function! covim#edits#forget_queue(state) abort
  let [a:state.queue, a:state.dirty, a:state.tick] = [[], 2, -1]
endfunction

function! covim#edits#watch(state) abort
  call s:host.watch(a:state.number)
  call s:capture_soon()
  if s:is_batch() && !s:batch_timer
    let s:batch_timer = timer_start(s:batch_poll_ms, function('s:poll_batch'), {'repeat': -1})
  endif
endfunction

" Vim tells of changes and of the cursor only when it redraws or reads a key. A script, a
" channel or another plugin's timer may do neither.
function! s:glance() abort
  for l:state in filter(covim#buffer#all(), s:has_changed)
    let l:tick = getbufvar(l:state.number, 'changedtick')
    if l:tick != l:state.glanced
      let l:state.glanced = l:tick
      call s:capture_soon()
    endif
  endfor
  call covim#presence#send_if_moved()
endfunction

" A script that runs at start-up or in Ex mode, where not even SafeStateAgain can be relied on.
function! s:is_batch() abort
  return !v:vim_did_enter || mode(1) =~# '^c[ev]$'
endfunction

function! s:poll_batch(timer) abort
  call s:glance()
  if !s:is_batch()
    call timer_stop(a:timer)
    let s:batch_timer = 0
  endif
endfunction

" Lines [first, end) were replaced, and there are `added` more now.
function! covim#edits#changed(number, first, end, added) abort
  let l:state = covim#buffer#state(a:number)
  if empty(l:state) || l:state.applying
    return
  endif
  if !l:state.dirty
    let l:count = max([len(l:state.lines), 1])
    call extend(l:state, {'dirty': 1, 'head': l:count, 'tail': l:count, 'count': l:count})
  endif
  let l:state.head = min([l:state.head, a:first - 1])
  let l:state.tail = min([l:state.tail, l:state.count - a:end + 1])
  let l:state.count += a:added
  if l:state.count <= 1 || l:state.count - a:added <= 1 || l:state.tail < 0
    let l:state.dirty = 2
  endif
  call s:capture_soon()
endfunction

function! s:capture_soon() abort
  if !s:capture_timer
    let s:capture_timer = timer_start(0, function('s:capture_all'))
  endif
endfunction

function! s:capture_all(...) abort
  let s:capture_timer = 0
  " Neovim previews a substitution in the buffer itself.
  if mode(1) !=# 'c' || !has('nvim') || getcmdtype() !=# ':'
    for l:state in filter(covim#buffer#all(), 'v:val.dirty || ' . s:has_changed)
      call covim#edits#capture(l:state)
    endfor
  endif
  let s:after_command = 0
endfunction

" Takes the buffer as it is to be what the agent has.
function! covim#edits#settle(state) abort
  let a:state.applying = 1
  call s:host.flush(a:state.number)
  let [a:state.applying, a:state.dirty, a:state.keys] = [0, 0, 0]
  let a:state.tick = getbufvar(a:state.number, 'changedtick')
endfunction

" Puts `lines` for `count` of the known lines, from index `from`.
function! covim#edits#splice(state, from, count, lines) abort
  let l:set = min([a:count, len(a:lines)])
  if l:set > 0
    let a:state.lines[a:from : a:from + l:set - 1] = a:lines[: l:set - 1]
  endif
  if a:count > l:set
    call remove(a:state.lines, a:from + l:set, a:from + a:count - 1)
  elseif len(a:lines) > l:set
    call extend(a:state.lines, l:set ? a:lines[l:set :] : a:lines, a:from + l:set)
  endif
  if a:count != len(a:lines) && len(a:state.lines) > s:long_list_lines
    call timer_stop(s:walk_timer)
    let s:walk_timer = timer_start(1, function('get', [a:state.lines, a:from]))
  endif
  call covim#paint#shift(a:state, a:from + 1, a:count, len(a:lines))
endfunction

" [index of the first line, how many lines it replaces, the new lines]
function! s:read_change(state) abort
  let l:known = len(a:state.lines)
  let [l:head, l:tail] = [a:state.head, a:state.tail]
  let l:trusted = a:state.dirty == 1 && a:state.count == s:host.line_count(a:state.number)
        \ && l:head + l:tail <= min([l:known, a:state.count])
  if l:trusted
    let l:last = a:state.count - l:tail
    let l:new = l:last > l:head ? getbufline(a:state.number, l:head + 1, l:last) : []
    let l:old = covim#text#between(a:state.lines, l:head, l:tail)
    if l:old ==# l:new
      return [0, 0, []]
    elseif len(l:old) < 100 || len(l:new) < 100
      return [l:head, len(l:old), l:new]
    endif
  else
    let [l:head, l:old, l:new] = [0, a:state.lines, covim#buffer#lines(a:state.number)]
    if l:old ==# l:new
      return [0, 0, []]
    endif
  endif
  let [l:start, l:end] = covim#text#common_lines(l:old, l:new)
  return [l:head + l:start, len(l:old) - l:start - l:end, covim#text#between(l:new, l:start, l:end)]
endfunction

" The protocol's form of a splice. Of a long line it holds only the part that changed.
function! s:edit(state, from, count, lines) abort
  let [l:edit, l:lines] = [{'line': a:from + 1, 'count': a:count}, a:lines]
  if a:count > 0 && !empty(l:lines) && strlen(a:state.lines[a:from]) > s:long_line_bytes
    let l:old = a:state.lines[a:from : a:from + a:count - 1]
    let [l:edit.keep, l:lines] = [covim#text#common_bytes(l:old, l:lines), copy(l:lines)]
    let l:lines[0] = strpart(l:lines[0], l:edit.keep[0])
    let l:lines[-1] = strpart(l:lines[-1], 0, strlen(l:lines[-1]) - l:edit.keep[1])
  endif
  return extend(l:edit, {'lines': covim#text#encode_lines(l:lines)})
endfunction

" A script's :%s fires no event. It leaves a new search pattern, and its range in '[ and '].
function! s:was_substitution(number) abort
  if a:number != bufnr('') || s:searches == histnr('/')
    return 0
  endif
  let s:searches = histnr('/')
  return line("'[") < line("']") && col("'[") == 1 && col("']") == 1 && mode() !~# '[iR]'
endfunction

" Queues what has changed. The optional cause is 'insert' for the end of Insert mode, or 'tool'
" for a formatter or filter.
function! covim#edits#capture(state, ...) abort
  let l:cause = a:0 ? a:1 : ''
  let l:number = a:state.number
  if a:state.applying || a:state.unloading || !a:state.hooked
    return
  endif
  call s:host.flush(l:number)
  call s:host.watch(l:number)
  let l:substituted = s:was_substitution(l:number)
  if a:state.tick == getbufvar(l:number, 'changedtick') && a:state.dirty != 1
    let a:state.dirty = 0
    return covim#write#notice_own(a:state)
  elseif !a:state.live
    call s:wake_if_changed(a:state)
    return
  elseif covim#undo#revert_native(a:state)
    return
  endif
  if get(a:state, 'may_write', 0)
    call covim#write#compare_disk(a:state)
  endif
  let [l:from, l:count, l:lines] = s:read_change(a:state)
  call covim#edits#settle(a:state)
  let [l:whole_lines, s:after_command] = [l:cause ==# 'tool' || s:after_command || l:substituted, 0]
  let l:step = covim#undo#note_position(a:state)
  if l:count == 0 && empty(l:lines)
    return covim#write#notice_own(a:state)
  endif
  let l:edit = extend(s:edit(a:state, l:from, l:count, l:lines), {'step': l:step})
  call covim#edits#splice(a:state, l:from, l:count, l:lines)
  if l:whole_lines
    let l:edit.whole_lines = v:true
  endif
  if l:number == bufnr('')
    let l:edit.typing = l:cause ==# 'insert' || mode() =~# '[iR]' ? v:true : v:false
    let l:edit.cursor = getpos(l:cause ==# 'insert' && mode() ==# 'n' ? "'^" : '.')[1:2]
  endif
  call add(a:state.queue, l:edit)
  call s:send_soon()
  call s:note_edit(a:state, l:edit)
  call covim#write#notice_own(a:state)
endfunction

function! s:note_edit(state, edit) abort
  call covim#undo#note_step(a:state, a:edit)
  call covim#undo#note_cursor(a:state)
  call covim#follow#stop()
  let a:state.unwritten = 1
  if !empty(a:state.touched)
    call covim#touched#edited(a:state, a:edit)
  endif
endfunction

" A change in Insert mode. If it is a single one, after a pause and within an undo step, the
" cursor's line goes out before anything else is done. A capture then finds what more there is.
function! covim#edits#typed(state) abort
  let l:line = line('.')
  if b:changedtick == a:state.tick + 1 && changenr() == a:state.change && a:state.live
        \ && line('$') == len(a:state.lines) && col('$') < s:long_line_bytes
        \ && empty(a:state.queue) && !a:state.applying && !s:after_command
        \ && !get(a:state, 'may_write', 0)
        \ && reltimefloat(reltime(s:last_send)) * 1000 >= s:pause_ms
    let l:edit = {'line': l:line, 'count': 1, 'lines': [covim#text#encode(getline('.'))],
          \ 'step': changenr(), 'typing': v:true, 'cursor': [l:line, col('.')]}
    call covim#edits#send(a:state,
          \ {'op': 'edit', 'buffer': a:state.number, 'seen': a:state.seen, 'edits': [l:edit]})
    let [s:pause_ms, s:last_send] = [s:shortest_pause_ms, reltime()]
    call covim#edits#splice(a:state, l:line - 1, 1, [getline('.')])
    call s:host.flush(a:state.number)
    if [a:state.dirty, a:state.head, a:state.tail] == [1, l:line - 1, line('$') - l:line]
      let [a:state.dirty, a:state.keys, a:state.tick] = [0, 0, b:changedtick]
    endif
    call s:note_edit(a:state, l:edit)
  endif
  if a:state.dirty || a:state.tick != b:changedtick
    call covim#edits#capture(a:state)
  endif
endfunction

function! s:wake_if_changed(state) abort
  if covim#buffer#lines(a:state.number) !=# a:state.lines
    call covim#agent#wake(covim#agent#of(a:state))
  endif
endfunction

" While keys wait to be read, Insert mode fires no TextChangedI, though an undo step may end.
function! covim#edits#before_key(state) abort
  if a:state.tick != b:changedtick && a:state.keys < s:keys_examined
    let a:state.keys += 1
    if undotree().synced
      call covim#edits#capture(a:state)
    endif
  endif
endfunction

function! s:send_soon() abort
  let l:since_ms = reltimefloat(reltime(s:last_send)) * 1000
  if l:since_ms >= s:pause_ms
    call s:send_all()
  elseif !s:send_timer
    let s:send_timer = timer_start(s:pause_ms - float2nr(l:since_ms), function('s:send_all'))
  endif
endfunction

function! s:send_all(...) abort
  call timer_stop(s:send_timer)
  let l:edits = 0
  for l:state in filter(covim#buffer#all(), '!empty(v:val.queue)')
    let l:edits += len(l:state.queue)
    call covim#edits#send_queue(l:state, {})
  endfor
  let s:pause_ms = l:edits > 1 ? min([2 * s:pause_ms, s:longest_pause_ms]) : s:shortest_pause_ms
  let [s:send_timer, s:last_send] = [0, reltime()]
endfunction

function! covim#edits#send_queue(state, format) abort
  if !a:state.live || empty(a:state.queue) && empty(a:format)
    return
  endif
  let l:request = {'op': 'edit', 'buffer': a:state.number, 'seen': a:state.seen,
        \ 'edits': a:state.queue}
  if !empty(a:format)
    let l:request.format = a:format
  endif
  let a:state.queue = []
  call covim#edits#send(a:state, l:request)
endfunction

" Sends a request that changes the buffer's replica.
function! covim#edits#send(state, request) abort
  let a:state.sent += 1
  return covim#agent#send(covim#agent#of(a:state), a:request,
        \ function('s:answered', [a:state, a:state.openings]))
endfunction

function! s:answered(state, opening, reply) abort
  if !a:state.live || a:opening != a:state.openings
    return
  elseif has_key(a:reply, 'error')
    call covim#buffer#abandon(a:state, a:reply.error)
    return
  endif
  call covim#buffer#take_version(a:state, a:reply)
  if get(a:reply, 'behind', 0)
    call covim#patch#pull_soon(a:state)
  endif
endfunction

" Sends all that the agent lacks, now. Takes the same cause as covim#edits#capture.
function! covim#edits#flush(state, ...) abort
  call call('covim#edits#capture', [a:state] + a:000)
  if a:state.live
    call covim#edits#send_queue(a:state, covim#format#changes(a:state))
  endif
endfunction

function! s:before_command() abort
  if exists('b:covim') && b:covim.live && !get(v:event, 'abort', 0)
    if getcmdline() !~# s:few_changes && s:host.pause(b:covim.number)
      let b:covim.dirty = 2
    endif
    let s:after_command = getcmdline() !~# '\<\%(norm\|call\|exe\)'
    call covim#undo#before_command(b:covim, getcmdline())
  endif
  call s:capture_soon()
endfunction

augroup covim_edits
  autocmd!
  autocmd CmdlineLeave : call s:before_command()
  if exists('##SafeStateAgain')
    autocmd SafeStateAgain * call s:glance()
  endif
  autocmd ModeChanged n:no*,n:[iRvV] let s:after_command = 0
  autocmd OptionSet fileformat,fileencoding,bomb,endofline,fixendofline
        \ if exists('b:covim') | call timer_start(0, {_ -> exists('b:covim')
        \ && covim#edits#flush(b:covim)}) | endif
augroup END

let &cpoptions = s:cpo
