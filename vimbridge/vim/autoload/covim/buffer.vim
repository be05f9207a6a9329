" Attaching a buffer to its shared file, and letting go. Its state is in b:covim:
"
"   number, root, path   the buffer, its workspace, and its path there
"   live                 the agent has a replica of `lines`
"   lines                the text as the agent knows it; none for an empty file
"   seen, version        the last patch applied, and what to tell a restarted agent
"   as_read              the text as it was read, until there is a version
"
" and what edits.vim, patch.vim, undo.vim, redo.vim and paint.vim keep there.

let s:cpo = &cpoptions
set cpoptions&vim

let s:host = covim#host#get()
let s:states = {}
" For each buffer in a workspace that is not shared, the lines that it was read with. If its file
" becomes shared and changes, the buffer's unsaved edits are still edits of those lines.
let s:unshared = {}
let s:open_wait_ms = 300

function! covim#buffer#state(number) abort
  return get(s:states, a:number, {})
endfunction

" A buffer may go without an event, under :noautocmd.
function! covim#buffer#sweep() abort
  for l:state in filter(values(s:states), '!bufloaded(v:val.number) && !v:val.unloading')
    call covim#buffer#detach(l:state)
  endfor
endfunction

function! covim#buffer#all() abort
  call covim#buffer#sweep()
  return values(s:states)
endfunction

function! covim#buffer#file(number) abort
  return resolve(expand('#' . a:number . ':p', 1))
endfunction

function! covim#buffer#is_file(number) abort
  return bufloaded(a:number) && bufname(a:number) !=# '' && getbufvar(a:number, '&buftype') ==# ''
        \ && bufname(a:number) !~# '^\a\+://' && !isdirectory(covim#buffer#file(a:number))
endfunction

" Vim shows an empty file as one empty line. Only the current buffer can tell the two apart.
function! covim#buffer#lines(number) abort
  let l:lines = getbufline(a:number, 1, '$')
  if l:lines !=# ['']
    return l:lines
  endif
  let l:bytes = covim#buffer#evaluate(a:number, 'wordcount().bytes',
        \ getfsize(covim#buffer#file(a:number)))
  return l:bytes > 0 ? l:lines : []
endfunction

" A number that must be worked out within the buffer; `default` if no window shows it.
function! covim#buffer#evaluate(number, expression, default) abort
  if a:number == bufnr('')
    return eval(a:expression)
  endif
  let l:windows = win_findbuf(a:number)
  if empty(l:windows)
    return a:default
  endif
  call win_execute(l:windows[0], 'noautocmd let s:value = ' . a:expression)
  return s:value
endfunction

" Something happened to a buffer in a workspace: it was 'read', is 'new', was 'written', was
" 'seen', or should be looked at 'again'. The optional argument is the path to which its file has
" moved.
function! covim#buffer#notice(number, event, ...) abort
  let l:known = has_key(s:states, a:number)
  if !covim#buffer#is_file(a:number) || l:known && a:event !=# 'read'
        \ || a:event ==# 'seen' && has_key(s:unshared, a:number)
    return
  endif
  let l:file = covim#buffer#file(a:number)
  let l:root = covim#workspace#find(fnamemodify(l:file, ':h'))
  if l:root ==# ''
    return
  endif
  if !filereadable(l:file) && a:event !=# 'typed'
    execute 'autocmd! covim_new * <buffer=' . a:number . '>'
    execute 'autocmd covim_new TextChanged,TextChangedI,InsertLeave <buffer=' . a:number . '>'
          \ 'call s:typed_in_new_file(' . a:number . ')'
  endif
  let l:agent = covim#agent#get(l:root)
  if empty(l:agent.job)
    let s:unshared[a:number] = s:saved_lines(a:number)
    call covim#message#notify('ErrorMsg', l:agent.error)
    return
  elseif get(l:agent, 'joining', 0)
    return
  endif
  " A buffer that has just gone may still hold this file's undo steps.
  for l:gone in filter(values(s:states), 'v:val.unloading && v:val.number != a:number')
    call covim#buffer#detach(l:gone)
  endfor
  let l:path = a:0 ? a:1 : covim#workspace#relative(l:root, l:file)
  let l:state = s:new_state(a:number, l:root, l:path, a:event)
  let l:state.renamed = a:0
  let l:agent.buffers[a:number] = l:state
  let l:id = covim#buffer#open(l:state, a:event ==# 'written' || a:event ==# 'typed')
  if a:event !=# 'again' && covim#agent#wait(l:agent, l:id, s:open_wait_ms) && a:event !=# 'typed'
    call covim#patch#pull(l:state, s:open_wait_ms)
  endif
endfunction

function! s:typed_in_new_file(number) abort
  if getbufvar(a:number, '&modified')
    execute 'autocmd! covim_new * <buffer=' . a:number . '>'
    call covim#buffer#notice(a:number, 'typed')
  endif
endfunction

function! s:forget(number) abort
  if has_key(s:unshared, a:number)
    unlet s:unshared[a:number]
  endif
endfunction

" The files of this workspace are about to change.
function! covim#buffer#remember_all(root) abort
  for l:number in s:unattached(a:root)
    let s:unshared[l:number] = s:saved_lines(l:number)
  endfor
endfunction

" Joining has put one of two files with one name aside. If that is the file which a buffer has
" unsaved edits of, the buffer goes with it.
function! covim#buffer#follow_copy(root, path, other_path) abort
  for l:number in filter(s:unattached(a:root), {_, number -> getbufvar(number, '&modified')
        \ && covim#buffer#file(number) ==# a:root . '/' . a:path})
    if s:saved_lines(l:number) ==# covim#buffer#read_file(l:number, a:root . '/' . a:other_path)
      call covim#buffer#notice(l:number, 'shared', a:other_path)
      call covim#buffer#evaluate(l:number, 'exists("b:covim") && covim#write#take_name()', 0)
    endif
  endfor
endfunction

function! s:unattached(root) abort
  return filter(range(1, bufnr('$')), {_, number -> covim#buffer#is_file(number)
        \ && !has_key(s:states, number)
        \ && covim#workspace#relative(a:root, covim#buffer#file(number)) !=# ''})
endfunction

" The buffer's text without its unsaved changes.
function! s:saved_lines(number) abort
  if !getbufvar(a:number, '&modified')
    return covim#buffer#lines(a:number)
  elseif has_key(s:unshared, a:number)
    return copy(s:unshared[a:number])
  endif
  return covim#buffer#read_file(a:number, covim#buffer#file(a:number))
endfunction

" Whether an unshared buffer's unsaved changes are changes of the text that its file has now.
function! covim#buffer#began_as_its_file(number) abort
  return s:saved_lines(a:number) ==# covim#buffer#read_file(a:number, covim#buffer#file(a:number))
endfunction

" A file's lines, in the buffer's encoding.
function! covim#buffer#read_file(number, file) abort
  let l:lines = filereadable(a:file) ? readfile(a:file) : []
  let l:encoding = getbufvar(a:number, '&fileencoding')
  return l:encoding ==# '' ? l:lines : map(l:lines, 'iconv(v:val, l:encoding, &encoding)')
endfunction

function! s:new_state(number, root, path, event) abort
  let l:state = get(s:states, a:number, {'number': a:number, 'hooked': 0})
  let l:unsaved = a:event !=# 'read' && getbufvar(a:number, '&modified')
  let l:lines = l:unsaved ? s:saved_lines(a:number) : covim#buffer#lines(a:number)
  call extend(l:state, {'root': a:root, 'path': a:path, 'live': 0, 'unloading': 0,
        \ 'lines': l:lines, 'as_read': copy(l:lines), 'version': {}, 'seen': 0})
  let l:state.unclaimed = a:event !=# 'read' && a:event !=# 'written'
        \ && (empty(l:lines) || !filereadable(covim#buffer#file(a:number)))
  call covim#edits#reset(l:state)
  call covim#patch#reset(l:state)
  call covim#undo#reset(l:state, l:unsaved)
  if l:state.hooked
    call covim#paint#erase(l:state)
  endif
  call covim#paint#reset(l:state)
  let s:states[a:number] = l:state
  return l:state
endfunction

function! covim#buffer#open(state, adopt) abort
  let a:state.openings = get(a:state, 'openings', 0) + 1
  let l:request = {'op': 'open', 'buffer': a:state.number,
        \ 'path': covim#text#encode(a:state.path), 'adopt': a:adopt ? v:true : v:false}
  call extend(l:request, covim#undo#opening(a:state))
  return covim#agent#send(covim#agent#of(a:state), l:request,
        \ function('s:opened', [a:state, a:state.openings]))
endfunction

function! s:opened(state, opening, reply) abort
  if covim#buffer#state(a:state.number) isnot a:state || a:opening != a:state.openings
        \ || has_key(a:reply, 'lost') || a:state.unloading
    return
  elseif has_key(a:reply, 'error') || !a:reply.shared && a:state.hooked
    call covim#buffer#abandon(a:state, get(a:reply, 'error', 'the workspace does not have it'))
    return
  elseif !a:reply.shared
    call covim#buffer#detach(a:state)
    return
  endif
  call covim#undo#opened(a:state, a:reply)
  let l:request = {'op': 'load', 'buffer': a:state.number,
        \ 'lines': covim#text#encode_lines(a:state.lines)}
  if !empty(a:state.version)
    let l:request.version = extend({'step': a:state.change}, a:state.version)
  endif
  let [a:state.live, a:state.seen] = [1, 0]
  call covim#edits#send(a:state, l:request)
  if !a:state.hooked
    call s:hook(a:state)
  endif
  call covim#guest#update(a:state, covim#agent#of(a:state).status)
  call covim#edits#watch(a:state)
  call covim#patch#pull_soon(a:state)
  call covim#presence#send_soon()
  call covim#status#look_soon(covim#agent#of(a:state))
endfunction

function! s:hook(state) abort
  let a:state.hooked = 1
  let l:number = a:state.number
  call s:forget(l:number)
  call setbufvar(l:number, 'covim', a:state)
  " The others' edits arrive as patches. A reload would lose the cursor's place among them.
  let a:state.autoread = getbufvar(l:number, '&l:autoread')
  call setbufvar(l:number, '&autoread', 0)
  for [l:events, l:action] in [
        \ ['TextChangedI', 'covim#edits#typed(%s)'],
        \ ['TextChanged,TextChangedP,InsertEnter,BufLeave', 'covim#edits#capture(%s)'],
        \ ['InsertLeave', 'covim#edits#capture(%s, "insert")'],
        \ ['InsertCharPre', 'covim#edits#before_key(%s)'],
        \ ['ShellFilterPost', 'covim#edits#capture(%s, "tool")'],
        \ ['CursorMoved,CursorMovedI,BufEnter', 'covim#presence#send_soon()'],
        \ ['CursorMoved', 'covim#undo#note_cursor(%s)'],
        \ ['BufEnter', 's:enter(%s)'],
        \ ['BufWriteCmd', 'covim#write#command(%s)'],
        \ ['FileChangedShell', 'covim#write#changed_on_disk(%s)'],
        \ ['BufUnload', 's:unload(%s)'],
        \ ['BufFilePost', 's:renamed(%s)']]
    execute printf('autocmd covim_buffer %s <buffer=%d> call %s', l:events, l:number,
          \ substitute(l:action, '%s', 's:states[' . l:number . ']', ''))
  endfor
  if l:number == bufnr('')
    call s:enter(a:state)
  else
    call covim#write#claim_soon(a:state)
  endif
  call covim#message#event('CovimAttach')
endfunction

function! s:enter(state) abort
  let b:covim = a:state
  call covim#mappings#add()
  call covim#write#take_name()
  call covim#undo#note_position(a:state)
endfunction

" :edit unloads too, and reads the file before the timer runs.
function! s:unload(state) abort
  if !a:state.unloading && v:exiting is v:null
    call covim#edits#flush(a:state)
  endif
  let [a:state.live, a:state.unloading] = [0, 1]
  call s:host.unwatch(a:state.number)
  call timer_start(0, {_ -> a:state.unloading && covim#buffer#detach(a:state)})
endfunction

function! s:renamed(state) abort
  if covim#buffer#file(a:state.number) !=# a:state.root . '/' . a:state.path
    call covim#edits#flush(a:state)
    call covim#buffer#detach(a:state)
  endif
endfunction

" The agent is gone. Edits collect in the buffer until another one has opened it.
function! covim#buffer#lose(state) abort
  let a:state.live = 0
  if empty(a:state.version)
    let a:state.lines = copy(a:state.as_read)
  endif
  call covim#edits#forget_queue(a:state)
  call covim#patch#reset(a:state)
  call covim#paint#clear(a:state, 'people')
endfunction

function! covim#buffer#take_version(state, reply) abort
  if !has_key(a:reply, 'version')
    return
  endif
  let l:counters = a:reply.version.whole ? {} : get(a:state.version, 'counters', {})
  let a:state.version = {'site': a:reply.version.site,
        \ 'counters': extend(l:counters, a:reply.version.counters)}
  let a:state.as_read = []
endfunction

function! covim#buffer#detach(state) abort
  let l:number = a:state.number
  if covim#buffer#state(l:number) isnot a:state
    return
  endif
  let l:agent = covim#agent#of(a:state)
  call remove(s:states, l:number)
  call remove(l:agent.buffers, l:number)
  let a:state.live = 0
  if bufloaded(l:number)
    let s:unshared[l:number] = a:state.lines
  endif
  call covim#agent#tell(l:agent, {'op': 'close', 'buffer': l:number})
  if !a:state.hooked
    return
  endif
  call s:host.unwatch(l:number)
  if bufexists(l:number)
    execute 'autocmd! covim_buffer * <buffer=' . l:number . '>'
    call filter(getbufvar(l:number, ''), 'v:key !=# "covim"')
    call setbufvar(l:number, '&autoread', a:state.autoread)
    call covim#guest#unlock(a:state)
    call covim#paint#erase(a:state)
    call covim#buffer#evaluate(l:number, 'covim#mappings#remove()', 0)
  endif
  call covim#presence#send_soon()
  call covim#message#event('CovimDetach')
endfunction

function! s:matches_file(number) abort
  let l:file = covim#buffer#file(a:number)
  return filereadable(l:file) && readfile(l:file) ==# covim#buffer#lines(a:number)
endfunction

" Detaches because something is wrong. The text may now exist only in the buffer, unless the agent
" has just saved it, as for an unshare.
function! covim#buffer#abandon(state, cause) abort
  let l:was_attached = a:state.hooked && bufloaded(a:state.number)
  let l:is_saved = l:was_attached && s:matches_file(a:state.number)
  call covim#buffer#detach(a:state)
  if l:is_saved
    call covim#write#reread(a:state.number)
  elseif l:was_attached
    call setbufvar(a:state.number, '&modified', 1)
  endif
  call covim#message#notify('ErrorMsg',
        \ a:state.path . ' is not shared now: ' . covim#text#decode(a:cause))
endfunction

" The set of shared files has changed: attaches the buffers that now belong to it.
" `event` is as for covim#buffer#notice.
function! covim#buffer#rescan(root, event) abort
  for l:number in s:unattached(a:root)
    call covim#buffer#notice(l:number, a:event)
  endfor
endfunction

function! s:leave_vim() abort
  call covim#buffer#sweep()
  for l:agent in covim#agent#all()
    for l:state in values(l:agent.buffers)
      call covim#edits#flush(l:state)
      " The next editor must find the undo steps free, however soon it starts.
      call covim#agent#tell(l:agent, {'op': 'close', 'buffer': l:state.number})
      let l:state.live = 0
    endfor
    call covim#agent#wait(l:agent, covim#agent#tell(l:agent, {'op': 'cursor'}), 2000)
  endfor
endfunction

" While Vim is suspended, the agent writes the others' edits to disk as for any closed file.
function! s:rest(resting) abort
  for l:state in filter(covim#buffer#all(), 'v:val.live')
    call covim#edits#flush(l:state)
    let l:agent = covim#agent#of(l:state)
    let l:request = {'op': 'rest', 'buffer': l:state.number, 'resting': a:resting}
    call covim#agent#wait(l:agent, covim#agent#tell(l:agent, l:request), s:open_wait_ms)
    if !a:resting
      call covim#patch#pull_soon(l:state)
      call covim#write#note_disk(l:state)
    endif
  endfor
endfunction

augroup covim_new
augroup END

augroup covim_buffer
  autocmd!
  autocmd QuitPre * call map(covim#buffer#all(), 'covim#edits#flush(v:val)')
  autocmd VimSuspend * call s:rest(v:true)
  autocmd VimResume * call s:rest(v:false)
  autocmd VimLeavePre * call s:leave_vim()
  autocmd BufUnload,BufFilePost * call s:forget(str2nr(expand('<abuf>')))
augroup END

let &cpoptions = s:cpo
