" The file on disk. The agent writes it, so that Vim never warns that it has changed and every
" side gets the same bytes. If the agent does not answer, Vim writes it.

let s:cpo = &cpoptions
set cpoptions&vim

let s:answer_wait_ms = 1500
let s:save_wait_ms = 20000
let s:claim_tries = 100
let s:claim_retry_ms = 10
let s:refresh_delay_ms = 500
let s:refresh_lines_per_ms = 50

" Starts the buffer's agent again if it is gone, and waits until it has the buffer.
function! covim#write#reach_agent(state, ms) abort
  if !a:state.live && !a:state.unloading && isdirectory(a:state.root . '/.covim')
    let l:agent = covim#agent#get(a:state.root)
    call covim#agent#wait(l:agent, covim#agent#tell(l:agent, {'op': 'status'}), a:ms)
  endif
endfunction

function! s:write_by_vim(file) abort
  let l:copy = tempname()
  try
    silent noautocmd keepalt execute 'write!' v:cmdarg fnameescape(l:copy)
    return writefile(readfile(l:copy, 'b'), a:file, 'bs') == 0
  finally
    call delete(l:copy)
  endtry
endfunction

function! s:tell_written(state) abort
  call covim#edits#send(a:state, {'op': 'written', 'buffer': a:state.number, 'seen': a:state.seen})
endfunction

function! s:write_without_agent(state, file) abort
  if !s:write_by_vim(a:file)
    return 0
  endif
  if a:state.live
    call s:tell_written(a:state)
  else
    " The next agent finds these edits on disk.
    let a:state.lines = covim#buffer#lines(a:state.number)
    let [a:state.as_read, a:state.version] = [copy(a:state.lines), {}]
  endif
  return 1
endfunction

function! s:write(state, file) abort
  call covim#edits#flush(a:state, 'tool')
  let l:answered = a:state.live && covim#patch#pull(a:state, s:answer_wait_ms)
  if !l:answered || !a:state.live || v:cmdarg !=# ''
    return s:write_without_agent(a:state, a:file)
  endif
  return !covim#message#failed(covim#agent#call(covim#agent#of(a:state),
        \ {'op': 'save', 'buffer': a:state.number}, s:save_wait_ms))
endfunction

function! covim#write#command(state) abort
  if exists('s:pretence')
    let s:pretence = 1
    if exists('s:counting')
      setlocal nomodified
    endif
    return
  endif
  let [l:target, l:was_modified] = [expand('<amatch>', 1), &modified]
  let l:own = resolve(l:target) ==# covim#buffer#file(a:state.number)
  call covim#write#reach_agent(a:state, s:answer_wait_ms)
  call covim#edits#capture(a:state)
  call covim#message#make_room()
  execute 'silent doautocmd <nomodeline> BufWritePre' fnameescape(l:target)
  if !l:own
    execute 'write!' v:cmdarg fnameescape(l:target)
  elseif s:write(a:state, l:target)
    if !l:was_modified
      call s:count_write(a:state)
    endif
    setlocal nomodified
    let a:state.unwritten = 0
    let a:state.stamp = s:stamp(a:state)
    if &undofile && !a:state.foreign
      silent! execute 'wundo' fnameescape(undofile(l:target))
    endif
    let l:report = printf('" %dL, %dB written', line('$'), getfsize(l:target))
    let l:name = covim#text#fit('"' . strtrans(expand('%:~:.')), v:echospace - len(l:report))
    call covim#message#plain(l:name . l:report)
  else
    return
  endif
  execute 'silent doautocmd <nomodeline> BufWritePost' fnameescape(l:target)
endfunction

" For :earlier 1f, Vim counts a write only if it ends the buffer's being 'modified'.
function! s:count_write(state) abort
  let s:counting = 1
  try
    setlocal modified
    let a:state.unclaimed = 1
    call s:claim(a:state)
  finally
    unlet s:counting
  endtry
endfunction

" Under :noautocmd, or from an autocommand that is not nested, Vim writes the file by itself.
" Unless the agent is told, it takes that for another program's edit.
function! covim#write#notice_own(state) abort
  if get(a:state, 'unwritten', 0) && a:state.live && !getbufvar(a:state.number, '&modified')
    let a:state.unwritten = 0
    call covim#write#compare_disk(a:state)
  endif
endfunction

" Tells the agent if the file holds just the text that it knows of the buffer.
function! covim#write#compare_disk(state) abort
  let a:state.may_write = 0
  if covim#buffer#read_file(a:state.number, covim#buffer#file(a:state.number)) ==# a:state.lines
    call covim#edits#send_queue(a:state, {})
    call s:tell_written(a:state)
    let a:state.stamp = s:stamp(a:state)
  endif
endfunction

" Keys that are typed ahead may change the buffer again before anything else runs.
function! s:before_command() abort
  call s:claim_changed()
  if exists('b:covim') && getcmdline() =~# '\<noa'
    call covim#edits#flush(b:covim)
    let b:covim.may_write = 1
  endif
endfunction

" Such a write of Vim's asks first if the file is newer than Vim knows.
function! covim#write#note_disk(state, ...) abort
  let a:state.unclaimed = 1
  call covim#write#claim_soon(a:state)
endfunction

function! s:stamp(state) abort
  let l:file = a:state.root . '/' . a:state.path
  return [getftime(l:file), getfsize(l:file)]
endfunction

" Such a write may come next, before Vim has heard that `covim sync` wrote the file. Scripts get a
" file's time only in seconds, so one that is as recent as the last claim may have changed too.
function! s:claim_if_changed(state) abort
  let l:stamp = s:stamp(a:state)
  if l:stamp ==# get(a:state, 'stamp', l:stamp) ? l:stamp[0] >= get(a:state, 'claimed_at', 0)
        \ : s:agent_has_disk(a:state)
    let a:state.unclaimed = 1
    call s:claim(a:state)
  endif
endfunction

" Another program may have written the file, and after a claim Vim would overwrite that unasked.
function! s:agent_has_disk(state) abort
  let l:lines = covim#buffer#read_file(a:state.number, covim#buffer#file(a:state.number))
  if l:lines ==# a:state.lines && get(a:state, 'unwritten', 0) && a:state.live
    call covim#write#compare_disk(a:state)
  endif
  if l:lines ==# a:state.lines || l:lines ==# covim#buffer#lines(a:state.number)
    return 1
  endif
  call covim#write#reach_agent(a:state, s:answer_wait_ms)
  call covim#edits#send_queue(a:state, {})
  return a:state.live && !has_key(covim#agent#call(covim#agent#of(a:state),
        \ {'op': 'disk', 'buffer': a:state.number}, s:answer_wait_ms), 'error')
endfunction

" The same for all the buffers that :update or :wall could write. A timer wakes no agent for it.
function! s:claim_changed(...) abort
  for l:state in filter(covim#buffer#all(), a:0 ? 'v:val.live' : 'v:val.hooked')
    if !l:state.unloading && (l:state.number == bufnr('') || getbufvar(l:state.number, '&modified'))
      call s:claim_if_changed(l:state)
    endif
  endfor
endfunction

" The agent has news, which may be that it has written files.
function! covim#write#claim_changed_soon() abort
  call timer_start(0, function('s:claim_changed'))
endfunction

function! covim#write#changed_on_disk(state) abort
  let v:fcs_choice = ''
  let a:state.disk_changed = 1
  call covim#patch#pull_soon(a:state)
  call covim#agent#wake(covim#agent#of(a:state))
endfunction

function! s:refresh(state, timer) abort
  let a:state.refresh = 0
  if a:state.live && !getbufvar(a:state.number, '&modified')
    let l:request = {'op': 'save', 'buffer': a:state.number, 'unless_deleted': v:true}
    call covim#agent#send(covim#agent#of(a:state), l:request,
          \ function('covim#write#note_disk', [a:state]))
  elseif a:state.live
    " The edits may have come from another program, by way of the file.
    call covim#write#note_disk(a:state)
  endif
endfunction

" A buffer that does not count as modified must match its file, once the others pause. Writing
" holds up the agent, so a longer file waits for a longer pause.
function! covim#write#refresh_soon(state) abort
  call timer_stop(get(a:state, 'refresh', 0))
  let l:delay_ms = s:refresh_delay_ms + len(a:state.lines) / s:refresh_lines_per_ms
  let a:state.refresh = timer_start(l:delay_ms, function('s:refresh', [a:state]))
endfunction

" The file was renamed, or with '' deleted.
function! covim#write#path_changed(state, path) abort
  let l:was_deleted = get(a:state, 'deleted', 0)
  let a:state.deleted = a:path ==# ''
  if a:state.deleted && !l:was_deleted
    call covim#message#notify('WarningMsg', a:state.path . ' was deleted; :write brings it back')
  elseif !a:state.deleted && a:path !=# a:state.path
    call covim#message#notify('None', a:state.path . ' was renamed to ' . a:path)
    let [a:state.path, a:state.renamed] = [a:path, 1]
    call covim#buffer#evaluate(a:state.number, 'covim#write#take_name()', 0)
  endif
endfunction

" Gives the current buffer the name that its file has now.
function! covim#write#take_name() abort
  if get(b:covim, 'renamed', 0)
    let [b:covim.renamed, b:covim.unclaimed] = [0, 1]
    let l:file = fnamemodify(b:covim.root . '/' . b:covim.path, ':.')
    silent! keepalt execute 'file' fnameescape(l:file)
  endif
  call covim#write#claim_soon(b:covim)
endfunction

" Runs a :write! that covim#write#command answers by doing nothing. Vim then notes the file's time.
function! s:pretend_to_write(state) abort
  if !a:state.unclaimed || !&write || &eventignore =~? 'BufWriteCmd'
        \ || !exists('#covim_buffer#BufWriteCmd#<buffer>')
    return
  endif
  let [s:pretence, l:now, l:stamp] = [0, localtime(), s:stamp(a:state)]
  try
    silent lockmarks keepalt write!
    if s:pretence
      call extend(a:state, {'unclaimed': 0, 'claimed_at': l:now, 'stamp': l:stamp})
    endif
  finally
    unlet s:pretence
  endtry
endfunction

" BufWriteCmd fires from within an autocommand only if that is nested. Where autocommands are
" blocked, this does nothing. A hidden buffer that is not modified can wait until it is entered.
function! s:claim(state) abort
  if !a:state.unclaimed
    return
  elseif a:state.number == bufnr('')
    silent doautocmd <nomodeline> covim_write User covim_claim
  elseif !empty(win_findbuf(a:state.number))
    call win_execute(win_findbuf(a:state.number)[0], 'call s:claim(b:covim)')
  elseif getbufvar(a:state.number, '&modified') && getcmdwintype() ==# ''
    silent doautoall <nomodeline> covim_write User covim_claim
  endif
endfunction

" When the file of a new or renamed buffer appears, Vim takes it for somebody else's: it warns
" with W13 and refuses :write with E13, until it believes that it has written the buffer.
function! covim#write#claim_soon(state) abort
  if a:state.unclaimed
    call timer_start(0, function('s:keep_claiming', [a:state, s:claim_tries]))
  endif
endfunction

function! s:keep_claiming(state, tries, timer) abort
  if covim#buffer#state(a:state.number) is a:state && a:state.hooked
    call s:claim(a:state)
    if a:state.unclaimed && a:tries > 1 && !empty(win_findbuf(a:state.number))
      call timer_start(s:claim_retry_ms, function('s:keep_claiming', [a:state, a:tries - 1]))
    endif
  endif
endfunction

" Reloads a detached buffer that its agent has just saved, so that Vim learns the file's time.
function! covim#write#reread(number) abort
  let l:autoread = getbufvar(a:number, '&l:autoread')
  call setbufvar(a:number, '&modified', 0)
  call setbufvar(a:number, '&autoread', 1)
  silent! noautocmd execute 'checktime' a:number
  call setbufvar(a:number, '&autoread', l:autoread)
endfunction

augroup covim_write
  autocmd!
  autocmd CmdlineLeave : call s:before_command()
  " These come before the events on which people save: InsertLeave, and TextChanged of both kinds.
  autocmd InsertLeavePre * call s:claim_changed()
  autocmd CursorMoved,CursorMovedI * if exists('b:covim') | call s:claim_if_changed(b:covim) | endif
  autocmd User covim_claim ++nested if exists('b:covim') | call s:pretend_to_write(b:covim) | endif
augroup END

let &cpoptions = s:cpo
