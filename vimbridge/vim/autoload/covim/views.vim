" Windows that show the workspace: its status, the changes that wait, and its log.

let s:cpo = &cpoptions
set cpoptions&vim

" Fills a scratch window, which is reused. No text in it can act as a modeline.
function! covim#views#show(name, filetype, root, lines) abort
  let l:name = 'covim://' . a:name
  let l:windows = filter(range(1, winnr('$')), 'bufname(winbufnr(v:val)) ==# l:name')
  if empty(l:windows)
    silent execute 'botright new' l:name
    setlocal buftype=nofile bufhidden=wipe nobuflisted noswapfile nomodeline
    nnoremap <buffer> <silent> <nowait> q <C-W>c
  else
    execute l:windows[0] . 'wincmd w'
  endif
  let l:view = winsaveview()
  setlocal modifiable
  silent call deletebufline('', 1, '$')
  call setline(1, a:lines)
  setlocal nomodifiable
  let &l:filetype = a:filetype
  let b:covim_root = a:root
  execute 'resize' min([len(a:lines) + 1, &lines / 2])
  call winrestview(l:view)
endfunction

function! s:describe_peer(peer) abort
  let l:fields = map(['name', 'address', 'route', 'state', 'error'],
        \ 'covim#text#printable(get(a:peer, v:val, ""))')
  let l:fields += get(a:peer, 'apart', 0) ? ['offline by choice'] : []
  return '  ' . join(filter(l:fields, 'v:val !=# ""'), ', ')
endfunction

function! covim#views#status() abort
  let l:status = covim#workspace#ask({'op': 'status'})
  if empty(l:status)
    return
  endif
  let l:agent = covim#agent#get(l:status.root)
  call covim#status#look(l:agent, 1000)
  let l:lines = [printf('%s in %s, as %s', covim#text#count(l:status.files, 'file'),
        \ covim#text#printable(l:status.root), covim#text#printable(l:status.name))]
  let l:lines += map(copy(l:status.peers), 's:describe_peer(v:val)')
  let l:lines += map(copy(get(l:status, 'left', [])), {_, one -> printf('  %s left for good, %s',
        \ covim#text#printable(one.name), covim#text#time(one.time))})
  let l:lines += map(copy(l:status.warnings), '"warning: " . covim#text#printable(v:val)')
  if type(l:status.invite) == v:t_string
    call add(l:lines, ':CovimJoin ' . l:status.invite)
  endif
  call covim#message#say(substitute(covim#status#line(l:agent), '^covim: ', '', ''))
  call covim#message#pin(l:lines)
endfunction

function! s:ask_about(request, paths) abort
  let l:request = copy(a:request)
  if !empty(a:paths)
    let l:file = covim#workspace#absolute(a:paths[0])
    let l:path = covim#workspace#relative(covim#workspace#root(), l:file)
    let l:request.path = covim#text#encode(l:path ==# '' ? l:file : l:path)
  endif
  return covim#workspace#ask(l:request)
endfunction

function! covim#views#preview(paths) abort
  let l:reply = s:ask_about({'op': 'preview', 'authors': v:true}, a:paths)
  if empty(l:reply)
    return
  elseif empty(l:reply.diff)
    call covim#message#say('no changes are waiting')
  else
    call covim#views#show('preview', 'diff', l:reply.root, covim#text#decode_lines(l:reply.diff))
    syntax match Title /^[^-+@ ].*/
  endif
endfunction

function! s:describe_change(change) abort
  let l:text = map(['author', 'path', 'summary', 'sample'], 'covim#text#printable(a:change[v:val])')
  return printf('%s  %s  %s  %s%s', covim#text#time(a:change.time), l:text[0], l:text[1], l:text[2],
        \ (a:change.undone ? ' (undone)' : '') . (l:text[3] ==# '' ? '' : '  "' . l:text[3] . '"'))
endfunction

function! covim#views#log(paths) abort
  let l:paths = map(copy(a:paths), 'covim#workspace#absolute(v:val)')
  let l:reply = s:ask_about({'op': 'log'}, l:paths)
  if empty(l:reply)
    return
  endif
  let l:help = 'Newest first.  u: undo or redo this change for everybody  <CR>: open  q: close'
  call covim#views#show('log', 'covimlog', l:reply.root,
        \ [l:help] + map(copy(l:reply.changes), 's:describe_change(v:val)'))
  let b:covim_log = {'paths': l:paths, 'changes': l:reply.changes}
  call cursor(max([line('.'), 2]), 1)
  setlocal nowrap cursorline
  syntax match Comment /\%1l.*/
  nnoremap <buffer> <silent> u :<C-U>call <SID>undo_change()<CR>
  nnoremap <buffer> <silent> <CR> :<C-U>call <SID>open_change()<CR>
endfunction

function! s:change_at_cursor() abort
  return line('.') > 1 ? b:covim_log.changes[line('.') - 2] : {}
endfunction

function! s:undo_change() abort
  let l:change = s:change_at_cursor()
  if !empty(l:change) && !empty(covim#workspace#change({'op': 'undo', 'id': l:change.id}))
    call covim#views#log(b:covim_log.paths)
    call cursor(index(map(copy(b:covim_log.changes), 'v:val.id'), l:change.id) + 2, 1)
  endif
endfunction

function! s:open_change() abort
  let l:change = s:change_at_cursor()
  if !empty(l:change)
    let l:file = b:covim_root . '/' . covim#text#decode(l:change.path)
    wincmd p
    execute 'drop' fnameescape(fnamemodify(l:file, ':.'))
  endif
endfunction

let &cpoptions = s:cpo
