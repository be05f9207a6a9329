" The connection to a workspace's agent: `covim attach`, run as a job.
" Nothing here blocks for longer than its caller allows.

let s:cpo = &cpoptions
set cpoptions&vim

let s:host = covim#host#get()
let s:agents = {}
let s:built = fnamemodify(resolve(expand('<sfile>:p')), ':h:h:h:h:h') . '/build/covim'
let s:protocol = 1
let s:shortest_wait_ms = 500
let s:no_answer = {'error': 'the agent does not answer', 'late': 1}
let s:restart_delays_ms = [0, 100, 400, 1000, 3000]

function! covim#agent#program() abort
  let l:program = get(g:, 'covim_command', executable(s:built) ? s:built : 'covim')
  return type(l:program) == v:t_list ? copy(l:program) : [expand(fnameescape(l:program), 1)]
endfunction

function! covim#agent#all() abort
  return values(s:agents)
endfunction

function! covim#agent#of(state) abort
  return s:agents[a:state.root]
endfunction

" The agent of the workspace at `root`, started if need be. With a true second argument it
" makes the workspace.
function! covim#agent#get(root, ...) abort
  if !has_key(s:agents, a:root)
    let s:agents[a:root] = {'root': a:root, 'job': {}, 'last_id': 0, 'waiting': {},
          \ 'buffers': {}, 'status': {}, 'people': [], 'failures': 0, 'restart': 0, 'error': '',
          \ 'silent_since': [], 'line': 'covim: no agent'}
  endif
  let l:agent = s:agents[a:root]
  if empty(l:agent.job)
    call s:start(l:agent, a:0 && a:1)
  endif
  return l:agent
endfunction

function! s:start(agent, create) abort
  call timer_stop(a:agent.restart)
  let a:agent.restart = 0
  let l:argv = covim#agent#program()
  if !executable(l:argv[0])
    let a:agent.error = 'cannot run ' . l:argv[0] . ": run make, or set g:covim_command"
    return
  endif
  let l:argv += ['-C', a:agent.root, 'attach'] + (a:create ? ['--create'] : [])
  let l:job = s:host.start(l:argv, function('s:receive', [a:agent]), function('s:end', [a:agent]))
  if l:job.ended
    return
  endif
  let a:agent.job = l:job
  let a:agent.line = covim#status#line(a:agent)
  let [a:agent.started, a:agent.silent_since] = [reltime(), []]
  let l:hello = {'op': 'hello', 'protocol': s:protocol, 'unordered': v:true, 'offers': v:true,
        \ 'ascii': covim#text#wants_ascii() ? v:true : v:false}
  let l:name = get(g:, 'covim_name', $COVIM_NAME)
  if l:name !=# ''
    let l:hello.name = covim#text#encode(l:name)
  endif
  call covim#agent#send(a:agent, l:hello, function('s:greeted', [a:agent]))
  call covim#presence#send_choice(a:agent)
  for l:state in values(a:agent.buffers)
    call covim#buffer#open(l:state, 0)
  endfor
endfunction

function! s:greeted(agent, reply) abort
  if !has_key(a:reply, 'error')
    let a:agent.error = ''
    call covim#status#look_soon(a:agent)
  elseif !has_key(a:reply, 'lost')
    call covim#message#notify('ErrorMsg', a:reply.error)
  endif
endfunction

function! s:receive(agent, line) abort
  try
    let [l:id, l:payload] = json_decode(a:line)
  catch
    return
  endtry
  if type(l:id) != v:t_number || type(l:payload) != v:t_dict
    return
  elseif has_key(l:payload, 'offer') && empty(a:agent.waiting)
        \ && has_key(a:agent.buffers, l:payload.buffer)
    call covim#offer#take(a:agent.buffers[l:payload.buffer], l:payload.offer)
  endif
  let a:agent.silent_since = []
  call covim#buffer#sweep()
  if has_key(a:agent.waiting, l:id)
    call call(remove(a:agent.waiting, l:id), [l:payload])
  elseif l:id == 0 && has_key(l:payload, 'progress')
    call covim#message#progress(l:payload.progress)
  elseif get(l:payload, 'news', '') ==# 'state'
    call covim#write#claim_changed_soon()
    call covim#status#look_soon(a:agent)
  elseif has_key(a:agent.buffers, get(l:payload, 'buffer', 0))
    call covim#patch#pull_soon(a:agent.buffers[l:payload.buffer])
  endif
endfunction

" An agent that died starts again at once. One that was stopped waits for the next edit.
function! s:end(agent, status, errors) abort
  if has_key(a:agent, 'started') && reltimefloat(reltime(a:agent.started)) > 2
    let a:agent.failures = 0
  endif
  let a:agent.job = {}
  let a:agent.people = []
  let a:agent.error = substitute(get(a:errors, -1, 'the agent stopped'), '^covim: ', '', '')
  for l:state in values(a:agent.buffers)
    call covim#buffer#lose(l:state)
  endfor
  let [l:waiting, a:agent.waiting] = [a:agent.waiting, {}]
  for l:Callback in values(l:waiting)
    call l:Callback({'error': a:agent.error, 'lost': 1})
  endfor
  call covim#status#changed(a:agent)

  if a:status == 0 || empty(a:agent.buffers) || v:exiting isnot v:null
    return
  elseif a:agent.failures < len(s:restart_delays_ms)
    call s:restart_in(a:agent, s:restart_delays_ms[a:agent.failures])
  elseif a:agent.failures == len(s:restart_delays_ms)
    call covim#message#notify('ErrorMsg', a:agent.error)
  endif
  let a:agent.failures += 1
endfunction

function! s:restart(agent, timer) abort
  let a:agent.restart = 0
  if isdirectory(a:agent.root . '/.covim')
    call covim#agent#get(a:agent.root)
    return
  endif
  for l:state in values(a:agent.buffers)
    call covim#buffer#abandon(l:state, 'its workspace is gone')
  endfor
endfunction

function! s:restart_in(agent, ms) abort
  if !a:agent.restart
    let a:agent.restart = timer_start(a:ms, function('s:restart', [a:agent]))
  endif
endfunction

" There is work for an agent that is not running.
function! covim#agent#wake(agent) abort
  if empty(a:agent.job)
    call s:restart_in(a:agent, a:agent.failures ? s:restart_delays_ms[-1] : 0)
  endif
endfunction

" Callback gets the reply once, at any later time, and must not wait. If the agent is lost, the
" reply is an error with the key "lost". Returns an id for covim#agent#wait.
function! covim#agent#send(agent, request, Callback) abort
  let a:agent.last_id += 1
  let l:id = a:agent.last_id
  if empty(a:agent.job)
    call a:Callback({'error': a:agent.error, 'lost': 1})
  else
    call s:host.write(a:agent.job, json_encode([l:id, a:request]) . "\n")
    let a:agent.waiting[l:id] = a:Callback
    let a:agent.silent_since = empty(a:agent.silent_since) ? reltime() : a:agent.silent_since
  endif
  return l:id
endfunction

function! covim#agent#tell(agent, request) abort
  return covim#agent#send(a:agent, a:request, {_ -> 0})
endfunction

" Whether the reply came within `ms`. The time for which the agent has already been silent counts,
" so that a stalled one holds up each further command only briefly.
function! covim#agent#wait(agent, id, ms) abort
  if has_key(a:agent.waiting, a:id)
    let l:silent_ms = empty(a:agent.silent_since) ? 0
          \ : float2nr(reltimefloat(reltime(a:agent.silent_since)) * 1000)
    call s:host.wait(a:agent.job, {-> !has_key(a:agent.waiting, a:id)},
          \ max([a:ms - l:silent_ms, min([a:ms, s:shortest_wait_ms])]))
  endif
  return !has_key(a:agent.waiting, a:id)
endfunction

" If the wait ends without the reply, also by CTRL-C, the optional function gets that when it comes.
function! covim#agent#call(agent, request, ms, ...) abort
  let l:replies = []
  let l:id = covim#agent#send(a:agent, a:request, function('add', [l:replies]))
  try
    call covim#agent#wait(a:agent, l:id, a:ms)
  finally
    if a:0 && has_key(a:agent.waiting, l:id)
      let a:agent.waiting[l:id] = a:1
    endif
  endtry
  return get(l:replies, 0, copy(s:no_answer))
endfunction

" As covim#agent#call, for a request that may have to wait its turn behind long work. It gives up
" only on an agent that has let a trivial question go unanswered for `ms` too.
function! covim#agent#call_in_turn(agent, request, ms) abort
  let l:replies = []
  let l:id = covim#agent#send(a:agent, a:request, function('add', [l:replies]))
  while 1
    let l:probe = covim#agent#tell(a:agent, {'op': 'words', 'base': '', 'text': ''})
    if covim#agent#wait(a:agent, l:id, a:ms) || has_key(a:agent.waiting, l:probe)
      return get(l:replies, 0, copy(s:no_answer))
    endif
  endwhile
endfunction

" Ends the connection for good. Its buffers must be detached.
function! covim#agent#close(agent) abort
  if !empty(a:agent.job)
    call s:host.stop(a:agent.job)
  endif
  call timer_stop(a:agent.restart)
  call remove(s:agents, a:agent.root)
endfunction

let &cpoptions = s:cpo
