" Finding the workspace, and the commands that change its mode.

let s:cpo = &cpoptions
set cpoptions&vim

let s:command_wait_ms = 5000
let s:online_wait_ms = 1000
" The agent may take six seconds to reach the others, and tell them.
let s:leave_wait_ms = 12000
" Sharing or joining a large folder takes a while. CTRL-C stops the wait, not the work.
let s:transfer_wait_ms = 600000
let s:shared_words = 'shared; :CovimInvite copies the invite'

" The nearest folder with .covim/ from `folder` up, or ''.
function! covim#workspace#find(folder) abort
  let l:folder = a:folder
  while !isdirectory(l:folder . '/.covim')
    if l:folder ==# fnamemodify(l:folder, ':h')
      return ''
    endif
    let l:folder = fnamemodify(l:folder, ':h')
  endwhile
  return l:folder
endfunction

" A file's path within the workspace; '' if it lies outside.
function! covim#workspace#relative(root, file) abort
  let l:prefix = substitute(a:root, '/\?$', '/', '')
  if a:file ==# a:root
    return '.'
  endif
  return stridx(a:file, l:prefix) == 0 ? a:file[strlen(l:prefix) :] : ''
endfunction

function! covim#workspace#absolute(path) abort
  let l:path = fnamemodify(a:path =~# '^\~' ? expand(a:path) : a:path, ':p')
  return substitute(resolve(simplify(l:path)), '.\zs/$', '', '')
endfunction

" The workspace of the current buffer, or else of the current folder, or ''.
function! covim#workspace#root() abort
  let l:root = exists('b:covim') ? b:covim.root : get(b:, 'covim_root', '')
  if l:root ==# '' && covim#buffer#is_file(bufnr(''))
    let l:root = covim#workspace#find(fnamemodify(covim#buffer#file(bufnr('')), ':h'))
  endif
  return l:root ==# '' ? covim#workspace#find(resolve(getcwd())) : l:root
endfunction

" Its agent, with every buffer's edits sent; or {} after a message.
function! covim#workspace#agent() abort
  let l:root = covim#workspace#root()
  if l:root ==# ''
    call covim#message#error('nothing is shared here; start with :CovimShare or :CovimJoin')
    return {}
  endif
  let l:agent = covim#agent#get(l:root)
  call covim#presence#send_choice(l:agent)
  call covim#buffer#sweep()
  for l:state in values(l:agent.buffers)
    call covim#write#reach_agent(l:state, s:command_wait_ms)
    call covim#edits#flush(l:state)
  endfor
  return l:agent
endfunction

" Asks the current workspace's agent. Returns the reply with its "root", or {} after a message.
" The optional argument is how many milliseconds to wait for a silent agent.
function! covim#workspace#ask(request, ...) abort
  let l:agent = covim#workspace#agent()
  let l:wait_ms = a:0 ? a:1 : s:command_wait_ms
  let l:reply = empty(l:agent) ? {} : covim#agent#call_in_turn(l:agent, a:request, l:wait_ms)
  if empty(l:agent) || covim#message#failed(l:reply)
    return {}
  endif
  return extend(l:reply, {'root': l:agent.root})
endfunction

function! s:catch_up(agent) abort
  for l:state in filter(values(a:agent.buffers), 'v:val.live && v:val.behind')
    call covim#patch#pull(l:state, 1000)
  endfor
  call covim#status#look(a:agent, 1000)
endfunction

" As covim#workspace#ask, for a request that changes something and answers with a message.
function! covim#workspace#change(request) abort
  let l:reply = covim#workspace#ask(a:request)
  if !empty(l:reply)
    call s:catch_up(covim#agent#get(l:reply.root))
    call covim#message#say(l:reply.message)
  endif
  return l:reply
endfunction

" The agent reads files, so what is to be shared or compared must be on disk.
function! s:write_buffers(paths) abort
  for l:number in filter(range(1, bufnr('$')), 'covim#buffer#is_file(v:val)')
    let l:file = covim#buffer#file(l:number)
    let l:within = filter(copy(a:paths), 'covim#workspace#relative(v:val, l:file) !=# ""')
    let l:missing = index(a:paths, l:file) >= 0 && !filereadable(l:file)
    if empty(l:within) || !empty(covim#buffer#state(l:number))
          \ || !getbufvar(l:number, '&modified') && !l:missing
      continue
    elseif l:number == bufnr('')
      silent write
    elseif !empty(win_findbuf(l:number))
      call win_execute(win_findbuf(l:number)[0], 'silent write')
    endif
  endfor
endfunction

" For each name that two files have: that path, and where the second file is kept.
function! s:clashes(agent) abort
  let l:report = covim#agent#call(a:agent, {'op': 'conflicts', 'notices_at': -1}, s:command_wait_ms)
  return map(filter(get(l:report, 'conflicts', []), 'has_key(v:val, "other_path")'),
        \ '[covim#text#decode(v:val.path), covim#text#decode(v:val.other_path)]')
endfunction

" The last word of a transfer that was not waited out, in place of its progress.
function! s:transferred(root, op, reply) abort
  call covim#message#notify(has_key(a:reply, 'error') ? 'ErrorMsg' : 'None', get(a:reply, 'error',
        \ a:op ==# 'join' ? 'joined' : s:shared_words))
  if !has_key(a:reply, 'error')
    call timer_start(0, {_ -> covim#buffer#rescan(a:root, 'shared')})
  endif
endfunction

function! s:transfer(root, request) abort
  let l:agent = covim#agent#get(a:root, 1)
  " No buffer attaches until it is known which file is whose.
  let l:agent.joining = a:request.op ==# 'join'
  try
    let l:reply = covim#agent#call(l:agent, a:request, s:transfer_wait_ms,
          \ function('s:transferred', [a:root, a:request.op]))
    let l:reply.clashes = l:agent.joining && get(l:reply, 'conflicts', 0) ? s:clashes(l:agent) : []
  finally
    let l:agent.joining = 0
  endtry
  if covim#message#failed(l:reply)
    if empty(l:agent.buffers)
      call covim#agent#close(l:agent)
    endif
    return {}
  endif
  for [l:path, l:other_path] in l:reply.clashes
    call covim#buffer#follow_copy(a:root, l:path, l:other_path)
  endfor
  call covim#buffer#rescan(a:root, 'shared')
  call s:catch_up(l:agent)
  for l:warning in get(l:reply, 'warnings', [])
    call covim#message#notify('WarningMsg', l:warning)
  endfor
  return l:reply
endfunction

function! s:root_for(path) abort
  let l:folder = isdirectory(a:path) ? a:path : fnamemodify(a:path, ':h')
  let l:root = covim#workspace#find(l:folder)
  if l:root !=# ''
    return l:root
  endif
  return covim#workspace#relative(resolve(getcwd()), a:path) ==# '' ? l:folder : resolve(getcwd())
endfunction

" The absolute paths that a command's arguments stand for.
function! s:expanded(arguments) abort
  let l:paths = []
  for l:argument in a:arguments
    let l:matches = getftype(l:argument) ==# '' && l:argument =~# '^[^`]*[*?[][^`]*$'
          \ ? glob(l:argument, 0, 1) : []
    let l:paths += map(empty(l:matches) ? [l:argument] : l:matches,
          \ 'covim#workspace#absolute(v:val)')
  endfor
  return l:paths
endfunction

" Absolute paths as a request names them; or none, after a message, if one lies outside.
function! s:within(root, paths) abort
  let l:relative = map(copy(a:paths), 'covim#workspace#relative(a:root, v:val)')
  if index(l:relative, '') >= 0
    call covim#message#error(a:paths[index(l:relative, '')] . ' is outside the workspace ' . a:root)
    return []
  endif
  return map(l:relative, 'covim#text#encode(v:val)')
endfunction

function! covim#workspace#share(arguments) abort
  if empty(a:arguments) && !covim#buffer#is_file(bufnr(''))
    call covim#message#error('this buffer has no file; name it with :write, or give a path')
    return
  endif
  let l:paths = empty(a:arguments) ? [covim#buffer#file(bufnr(''))] : s:expanded(a:arguments)
  let l:root = s:root_for(l:paths[0])
  let l:request = {'op': 'share', 'paths': s:within(l:root, l:paths)}
  if empty(l:request.paths)
    return
  endif
  if !empty(get(g:, 'covim_listen', ''))
    let l:request.listen = g:covim_listen
  endif
  if !empty(get(g:, 'covim_via', ''))
    let l:request.via = g:covim_via
  endif
  if !empty(get(g:, 'covim_relay', ''))
    let l:request.relay = type(g:covim_relay) == v:t_list ? join(g:covim_relay, ',') : g:covim_relay
  endif
  call s:write_buffers(l:paths)
  let l:reply = s:transfer(l:root, l:request)
  if !empty(l:reply)
    call covim#message#say(s:shared_words)
    call covim#message#pin(['Give this to the others, and to nobody else:',
          \ ':CovimJoin ' . l:reply.invite])
  endif
endfunction

function! covim#workspace#join(invite) abort
  let l:root = covim#workspace#find(resolve(getcwd()))
  let l:root = l:root ==# '' ? resolve(getcwd()) : l:root
  call covim#buffer#remember_all(l:root)
  call covim#message#say('joining...')
  let l:reply = s:transfer(l:root, {'op': 'join', 'invite': covim#text#encode(a:invite)})
  if empty(l:reply)
    return
  endif
  " The history goes to a file, and the invite is a secret.
  if stridx(histget(':'), a:invite) >= 0
    call histdel(':', -1)
  endif
  let l:paths = get(l:reply, 'paths', [])
  if !empty(l:paths) && !exists('b:covim') && !&modified && &buftype ==# ''
        \ && !filereadable(covim#buffer#file(bufnr('')))
    let l:file = l:root . '/' . covim#text#decode(l:paths[0])
    silent execute 'edit' fnameescape(fnamemodify(l:file, ':.'))
  endif
  call covim#message#say('joined; ' . covim#text#count(l:reply.files, 'file') . ' shared'
        \ . (get(l:reply, 'conflicts', 0) == 0 ? '' : printf('; %s%s, see :CovimConflicts',
        \   covim#text#count(l:reply.conflicts, 'conflict'),
        \   empty(l:reply.clashes) ? '' : ': two files are named ' . l:reply.clashes[0][0])))
  call covim#guest#explain(get(b:, 'covim', {}))
endfunction

function! covim#workspace#offline() abort
  call covim#workspace#change({'op': 'offline'})
endfunction

" Reaching a peer may take seconds, which the user need not wait out.
function! s:reach_out(request) abort
  let l:agent = covim#workspace#agent()
  if empty(l:agent)
    return
  endif
  let l:call = {'waiting': 1}
  let l:id = covim#agent#send(l:agent, a:request, function('s:reached', [l:call]))
  call covim#agent#wait(l:agent, l:id, s:online_wait_ms)
  let l:call.waiting = 0
  if has_key(l:call, 'reply') && !covim#message#failed(l:call.reply)
    call covim#message#say(l:call.reply.message)
    call s:catch_up(l:agent)
  endif
endfunction

function! s:reached(call, reply) abort
  let a:call.reply = a:reply
  if !a:call.waiting
    call covim#message#notify(has_key(a:reply, 'error') ? 'ErrorMsg' : 'None',
          \ get(a:reply, 'error', get(a:reply, 'message', '')))
  endif
endfunction

function! covim#workspace#online() abort
  call s:reach_out({'op': 'online'})
endfunction

function! covim#workspace#pull(arguments) abort
  let l:root = covim#workspace#root()
  let l:paths = l:root ==# '' ? [] : s:within(l:root, s:expanded(a:arguments))
  if l:root ==# '' || len(l:paths) >= len(a:arguments)
    call s:reach_out({'op': 'take-in', 'paths': l:paths})
  endif
endfunction

" Gives the buffer what its file holds. One that no window shows is read when it is next needed.
function! s:reload(number) abort
  let l:windows = win_findbuf(a:number)
  if empty(l:windows)
    silent! execute 'bunload!' a:number
  else
    call win_execute(l:windows[0], 'silent! edit!')
  endif
endfunction

" While git has paused sharing, buffers are plain ones that show the files on disk. What was typed
" in them is in the shared text, and comes back with that. What is typed in the pause and not saved
" is shared at its end, unless it is an edit of other text than the file has by then. Returns the
" paths of such buffers.
function! covim#workspace#follow_pause(agent, is_paused) abort
  if a:is_paused
    for l:state in filter(values(a:agent.buffers), 'v:val.live')
      call covim#write#reach_agent(l:state, s:command_wait_ms)
      call covim#edits#flush(l:state)
      call covim#buffer#detach(l:state)
      call s:reload(l:state.number)
    endfor
    return []
  endif
  let l:left_out = []
  for l:number in filter(range(1, bufnr('$')), 'covim#buffer#is_file(v:val)')
    let l:path = covim#workspace#relative(a:agent.root, covim#buffer#file(l:number))
    if !empty(covim#buffer#state(l:number)) || l:path ==# ''
      continue
    elseif !getbufvar(l:number, '&modified')
      call s:reload(l:number)
    elseif covim#buffer#began_as_its_file(l:number)
      call covim#buffer#notice(l:number, 'again')
    else
      call add(l:left_out, l:path)
    endif
  endfor
  return l:left_out
endfunction

function! covim#workspace#leave(force) abort
  let l:agent = covim#workspace#agent()
  if empty(l:agent)
    return
  endif
  call s:catch_up(l:agent)
  for l:state in filter(values(l:agent.buffers), 'v:val.live')
    call covim#agent#tell(l:agent, {'op': 'save', 'buffer': l:state.number})
  endfor
  let l:reply = covim#workspace#ask({'op': 'leave', 'force': a:force ? v:true : v:false},
        \ s:leave_wait_ms)
  if empty(l:reply)
    return
  endif
  call covim#follow#stop()
  for l:state in values(l:agent.buffers)
    call covim#buffer#detach(l:state)
    call covim#write#reread(l:state.number)
  endfor
  call covim#agent#close(l:agent)
  call covim#message#say(l:reply.message)
endfunction

let &cpoptions = s:cpo
