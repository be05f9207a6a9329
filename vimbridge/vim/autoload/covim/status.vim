" Looking at a workspace's state when the agent says that it changed: the status line, the
" others' cursors, the signs and the User events all follow from it.

let s:cpo = &cpoptions
set cpoptions&vim

let s:delay_ms = 30
let s:longest_delay_ms = 500

function! covim#status#look_soon(agent) abort
  if !get(a:agent, 'look_timer', 0)
    let a:agent.look_timer = timer_start(get(a:agent, 'look_delay_ms', s:delay_ms),
          \ {_ -> covim#status#look(a:agent, 0)})
  endif
endfunction

function! covim#status#look(agent, wait_ms) abort
  call timer_stop(get(a:agent, 'look_timer', 0))
  let a:agent.look_timer = 0
  let l:id = covim#agent#send(a:agent, {'op': 'look'},
        \ function('s:looked', [a:agent, a:agent.last_id + 1, reltime()]))
  if a:wait_ms > 0
    call covim#agent#wait(a:agent, l:id, a:wait_ms)
  endif
endfunction

function! s:looked(agent, id, start, reply) abort
  " With a long report, looking must not take the agent's time from typing.
  let l:took_ms = float2nr(reltimefloat(reltime(a:start)) * 1000)
  let a:agent.look_delay_ms = min([max([s:delay_ms, 5 * l:took_ms]), s:longest_delay_ms])
  if has_key(a:reply, 'error')
    return
  endif
  let [l:before, a:agent.status, a:agent.people] = [a:agent.status, a:reply.status, a:reply.people]
  for l:report in filter(a:reply.reports, 'has_key(a:agent.buffers, v:val.buffer)')
    call extend(a:agent.buffers[l:report.buffer], {'signs': l:report.signs, 'signs_stale': 1})
  endfor
  call covim#touched#update(a:agent, a:id)
  let l:visited = map(copy(a:reply.people), 'v:val.buffer')
  for l:state in filter(values(a:agent.buffers), 'v:val.live && (v:val.signs_stale'
        \ . ' || !empty(v:val.painted.people) || index(l:visited, v:val.number) >= 0)')
    let l:people = filter(copy(a:reply.people), 'v:val.buffer == l:state.number')
    call covim#presence#paint(l:state, l:people)
    call covim#conflicts#place_signs(l:state)
  endfor
  for l:state in values(a:agent.buffers)
    call covim#guest#update(l:state, a:agent.status)
  endfor
  call covim#marks#update()
  call covim#follow#update(a:agent)
  call covim#write#claim_changed_soon()
  if l:before !=# a:agent.status
    call s:announce(a:agent, l:before, a:agent.status)
  endif
endfunction

function! s:merge(status) abort
  return type(a:status.merged) == v:t_dict ? a:status.merged : {'serial': 0}
endfunction

function! s:is_paused(status) abort
  return type(get(a:status, 'paused')) == v:t_string
endfunction

" The message comes last, since reading the files would wipe it out.
function! s:follow_pause(agent, status) abort
  let l:left_out = covim#workspace#follow_pause(a:agent, s:is_paused(a:status))
  if s:is_paused(a:status)
    call covim#message#notify('WarningMsg',
          \ substitute(a:status.paused, "run 'covim sync'", 'run :CovimOnline', ''))
  elseif !empty(l:left_out)
    call covim#message#notify('WarningMsg',
          \ l:left_out[0] . ' has unsaved edits from the pause, so it is not shared')
  else
    call covim#message#notify('None', 'sharing goes on')
  endif
endfunction

function! s:tell_of_peers(names, others, news) abort
  let l:names = filter(copy(a:names), 'v:val !=# "" && index(a:others, v:val) < 0')
  if !empty(l:names)
    call covim#message#hint(l:names[0] . ' ' . a:news)
  endif
endfunction

function! s:announce_people(before, now) abort
  let l:left = filter(copy(get(a:now, 'left', [])), 'index(get(a:before, "left", []), v:val) < 0')
  call map(l:left, 'covim#text#printable(v:val.name)')
  let [l:were, l:are] = [s:peer_names(a:before), s:peer_names(a:now)]
  let [l:were_apart, l:are_apart] = [s:apart_names(a:before), s:apart_names(a:now)]
  call s:tell_of_peers(l:are, l:were, 'is here')
  call s:tell_of_peers(l:were, l:are + l:left, 'is gone')
  call s:tell_of_peers(l:are_apart, l:were_apart, 'works apart')
  call s:tell_of_peers(filter(copy(l:were_apart), 'index(l:are, v:val) >= 0'), l:are_apart,
        \ 'is back online')
  if !empty(l:left)
    call covim#message#notify('WarningMsg', join(l:left, ', ') . ' left the workspace for good')
  endif
  if [l:were, l:were_apart] !=# [l:are, l:are_apart] || !empty(l:left)
    call covim#message#event('CovimPeers')
  endif
endfunction

" The other side may merge just after this one was told that nothing collided.
function! s:tell_of_conflicts(agent) abort
  let l:text = covim#text#count(a:agent.status.conflicts, 'open conflict') . '; see :CovimConflicts'
  if covim#message#last_has('no conflicts')
    call covim#message#notify('None', l:text)
  else
    call covim#message#hint(l:text)
  endif
endfunction

function! s:announce(agent, before, now) abort
  call covim#status#changed(a:agent)
  if s:is_paused(a:now) != s:is_paused(a:before)
    call timer_start(0, {_ -> s:follow_pause(a:agent, a:now)})
  endif
  if empty(a:before)
    return
  endif
  if a:now.mode !=# a:before.mode
    call covim#message#event(a:now.mode ==# 'live' ? 'CovimOnline' : 'CovimOffline')
  endif
  if s:merge(a:now).serial > s:merge(a:before).serial
    call covim#message#notify('None', a:now.conflicts == 0 ? s:merge(a:now).text
          \ : substitute(s:merge(a:now).text, '; \zsno conflicts',
          \   covim#text#count(a:now.conflicts, 'open conflict'), ''))
    call covim#message#event('CovimMerged')
  endif
  call s:announce_people(a:before, a:now)
  if a:now.conflicts > a:before.conflicts
    call timer_start(0, {_ -> s:tell_of_conflicts(a:agent)})
  endif
  if a:now.conflicts != a:before.conflicts
    call covim#message#event('CovimConflicts')
  endif
  for l:warning in filter(copy(a:now.warnings),
        \ 'index(a:before.warnings, v:val) < 0 && v:val isnot# get(a:now, "paused")')
    call covim#message#notify('WarningMsg', l:warning)
  endfor
  if a:now.files > a:before.files
    call timer_start(0, {_ -> covim#buffer#rescan(a:agent.root, 'again')})
  endif
endfunction

" Status lines are drawn at every key, so they show the text that is kept here.
function! covim#status#changed(agent) abort
  let l:line = covim#status#line(a:agent)
  if l:line !=# a:agent.line
    let a:agent.line = l:line
    call covim#message#event('CovimStatus')
    if mode() !=# 'c' && mode() !=# 'r' && v:exiting is v:null
      redrawstatus!
    endif
  endif
endfunction

" The people in reach, by any route. A relay is a link, but nobody.
function! s:people(status) abort
  return filter(copy(a:status.peers), {_, peer -> peer.route !=# 'relay' && !get(peer, 'left', 0)
        \ && (peer.state ==# 'connected' || peer.state ==# 'syncing')})
endfunction

function! s:names(peers) abort
  return sort(map(a:peers, 'covim#text#printable(v:val.name)'))
endfunction

function! s:peer_names(status) abort
  return s:names(s:people(a:status))
endfunction

function! s:apart_names(status) abort
  return s:names(filter(s:people(a:status), 'get(v:val, "apart", 0)'))
endfunction

" "bob apart" or "3 apart", as a list of one part of the line, or of none.
function! s:some(names, state) abort
  return empty(a:names) ? []
        \ : [(len(a:names) == 1 ? covim#text#fit(a:names[0], 24) : len(a:names)) . ' ' . a:state]
endfunction

" The line for a buffer that is not shared: nothing, unless its workspace is paused.
function! covim#status#paused_line() abort
  for l:agent in filter(covim#agent#all(), 's:is_paused(v:val.status)')
    if covim#workspace#relative(l:agent.root, covim#buffer#file(bufnr(''))) !=# ''
      return covim#status#line(l:agent)
    endif
  endfor
  return ''
endfunction

" It holds no "%", so that a name cannot act as an item even where 'statusline' evaluates twice.
function! covim#status#line(agent) abort
  let l:status = a:agent.status
  if empty(a:agent.job) || empty(l:status)
    return empty(a:agent.job) ? 'covim: no agent' : 'covim: starting'
  endif
  let l:peers = covim#text#count(len(s:people(l:status)), 'peer')
  let l:names = covim#text#fit(join(filter(s:peer_names(l:status), 'v:val !=# ""'), ', '), 24)
  let l:mode = s:is_paused(l:status) ? 'paused' : l:status.mode
  let l:parts = [l:mode, l:peers . (l:names ==# '' ? '' : ' (' . l:names . ')')]
  if get(l:status, 'guest', 0)
    call add(l:parts, 'read-only guest')
  endif
  if type(get(l:status, 'progress')) == v:t_string
    call add(l:parts, l:status.progress)
  endif
  for l:field in ['unpublished', 'waiting']
    if l:status[l:field] > 0
      call add(l:parts, l:status[l:field] . ' ' . l:field)
    endif
  endfor
  if l:status.conflicts > 0
    call add(l:parts, covim#text#count(l:status.conflicts, 'conflict'))
  endif
  let l:parts += s:some(s:apart_names(l:status), 'apart')
  if !l:status.connected
    let l:hosts = filter(copy(l:status.peers), 'get(v:val, "left", 0)')
    let l:parts += s:some(uniq(s:names(l:hosts)), 'left')
  endif
  if covim#follow#name(a:agent) !=# ''
    call add(l:parts, 'following ' . covim#text#fit(covim#follow#name(a:agent), 24))
  endif
  return tr('covim: ' . join(l:parts, ', '), '%', '_')
endfunction

let &cpoptions = s:cpo
