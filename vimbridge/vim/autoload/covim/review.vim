" :CovimReview: the files with changes that the user has yet to look at, and each one's diff.
"
"   | before | the shared buffer |    a tab page; closing either side ends it, and the file is seen
"
" Where the changed lines are too wide for that, the text before lies on top.
"
" The list's b:covim_review has its `files`, one a line from the second, and the `paths` asked for.

let s:cpo = &cpoptions
set cpoptions&vim

let s:wait_ms = 1000
" Somebody's typing may come between a pull and the request for the text before.
let s:most_attempts = 10
" The signs and the line between the windows.
let s:margin_cells = 3
let s:most_hunks_measured = 100
let s:help = '<CR>: show the diff   d: dismiss   D: dismiss all   q: close'

function! covim#review#names(authors) abort
  return join(map(copy(a:authors), 'covim#text#printable(v:val.name)'), ', ')
endfunction

function! s:request(op, paths) abort
  let l:request = {'op': a:op}
  if !empty(a:paths)
    let l:path = covim#workspace#relative(covim#workspace#root(), a:paths[0])
    let l:request.path = covim#text#encode(l:path ==# '' ? a:paths[0] : l:path)
  endif
  return l:request
endfunction

function! covim#review#command(dismisses, arguments) abort
  let l:paths = map(copy(a:arguments), 'covim#workspace#absolute(v:val)')
  let l:reply = covim#workspace#ask(s:request('review', l:paths))
  if empty(l:reply)
    return
  elseif empty(l:reply.files)
    call s:update_list(l:reply.root)
    call covim#message#say('nothing to review' . (empty(l:paths) ? '' : ' in ' . a:arguments[0]))
  elseif a:dismisses
    call s:dismiss(s:request('dismiss', l:paths), len(l:reply.files))
  elseif len(l:reply.files) == 1 && !empty(l:paths) && !isdirectory(l:paths[0])
    call s:show(l:reply.root, l:reply.files[0])
  else
    call s:list(l:reply, l:paths)
  endif
endfunction

function! s:dismiss(request, count) abort
  let l:reply = covim#workspace#ask(a:request)
  if !empty(l:reply)
    call s:update_list(l:reply.root)
    call covim#message#say('dismissed the changes to ' . covim#text#count(a:count, 'file'))
  endif
endfunction

" ---- The list ----

function! s:name(file) abort
  let l:name = covim#text#printable(a:file.path)
  if has_key(a:file, 'was')
    let l:name = covim#text#printable(a:file.was) . ' -> ' . l:name
  endif
  return l:name
endfunction

function! s:size(file) abort
  return get(a:file, 'binary', 0) ? 'binary' : join(filter(['+' . get(a:file, 'added', 0),
        \ '-' . get(a:file, 'removed', 0)], 'v:val[1:] !=# "0"'))
endfunction

" The path comes last, so that a long one pushes nothing off the screen.
function! s:rows(files) abort
  let l:rows = map(copy(a:files), {_, file -> [file.action, s:size(file),
        \ covim#text#fit(covim#review#names(file.authors), 20),
        \ file.time ? covim#text#time(file.time) : '', s:name(file)]})
  for l:column in range(4)
    let l:cells = max(map(copy(l:rows), 'strdisplaywidth(v:val[l:column])'))
    for l:row in l:cells ? l:rows : []
      let l:row[l:column] .= repeat(' ', l:cells + 2 - strdisplaywidth(l:row[l:column]))
    endfor
  endfor
  return map(l:rows, 'join(v:val, "")')
endfunction

function! s:colour_list(files) abort
  call covim#paint#define()
  syntax clear
  syntax match Comment /\%1l.*/
  " Names are looked for only before the path, which may hold one too.
  syntax match Statement /\%>1l^\a\+/
  let l:authors = {}
  for l:file in a:files
    for l:author in l:file.authors
      let l:authors[':' . covim#text#printable(l:author.name)] = l:author.colour
    endfor
  endfor
  for [l:name, l:colour] in filter(items(l:authors), 'v:val[0] !=# ":"')
    execute 'syntax match CovimName' . l:colour '/\%>1l\C \@1<=\V' . escape(l:name[1:], '\/')
          \ . '\m\ze[, ].*\d:\d\d  /'
  endfor
endfunction

function! s:list(reply, paths) abort
  call covim#views#show('review', 'covimreview', a:reply.root, [s:help] + s:rows(a:reply.files))
  let b:covim_review = {'files': a:reply.files, 'paths': a:paths}
  call cursor(max([line('.'), 2]), 1)
  call s:colour_list(a:reply.files)
  setlocal nowrap cursorline nospell nolist nonumber norelativenumber
  let &l:statusline = 'To review: ' . covim#text#count(len(a:reply.files), 'file')
  nnoremap <buffer> <silent> <CR> <Cmd>call <SID>show_at_cursor()<CR>
  nnoremap <buffer> <silent> <nowait> d <Cmd>call <SID>dismiss_at_cursor()<CR>
  nnoremap <buffer> <silent> D <Cmd>call covim#review#command(1, b:covim_review.paths)<CR>
endfunction

" If this tab page has the list, brings that up to date, or closes it once it is empty.
function! s:update_list(root) abort
  let l:lists = filter(tabpagebuflist(), {_, number -> getbufvar(number, 'covim_root') ==# a:root
        \ && !empty(getbufvar(number, 'covim_review'))})
  if empty(l:lists)
    return
  endif
  let [l:home, l:paths] = [win_getid(), getbufvar(l:lists[0], 'covim_review').paths]
  let l:reply = covim#workspace#ask(s:request('review', l:paths))
  if !empty(get(l:reply, 'files', []))
    call s:list(l:reply, l:paths)
  elseif !empty(l:reply)
    silent execute 'bwipeout' l:lists[0]
  endif
  call win_gotoid(l:home)
endfunction

function! s:show_at_cursor() abort
  if line('.') > 1
    call s:show(b:covim_root, b:covim_review.files[line('.') - 2])
  endif
endfunction

function! s:dismiss_at_cursor() abort
  if line('.') > 1
    call s:dismiss({'op': 'dismiss', 'file': b:covim_review.files[line('.') - 2].file}, 1)
  endif
endfunction

" ---- One file's diff ----

" The reply to `before`, with its `lines`; or {} after a message. `state` is {} for a deleted file.
function! s:before(root, file, state) abort
  let l:request = {'op': 'before', 'file': a:file.file,
        \ 'ascii': covim#text#wants_ascii() ? v:true : v:false}
  for l:attempt in range(s:most_attempts)
    if l:attempt && !empty(a:state)
      call covim#patch#pull(a:state, s:wait_ms)
    endif
    let l:reply = covim#agent#call(covim#agent#get(a:root), l:request, 30 * s:wait_ms)
    if covim#message#failed(l:reply)
      return {}
    elseif empty(a:state) || covim#marks#is_level(a:state)
      let l:lines = empty(a:state) ? covim#text#decode_lines(get(l:reply, 'lines', []))
            \ : a:state.lines
      return extend(l:reply, {'lines': s:patched(l:lines, l:reply.hunks)})
    endif
  endfor
  call covim#message#error('the file keeps changing; try again')
  return {}
endfunction

" Each hunk counts lines as they are in `lines`.
function! s:patched(lines, hunks) abort
  let [l:made, l:passed] = [[], 0]
  for l:hunk in a:hunks
    if l:hunk.line - 1 > l:passed
      call extend(l:made, a:lines[l:passed : l:hunk.line - 2])
    endif
    call extend(l:made, covim#text#decode_lines(l:hunk.lines))
    let l:passed = l:hunk.line - 1 + l:hunk.count
  endfor
  return extend(l:made, a:lines[l:passed :])
endfunction

function! s:title(text) abort
  let w:covim_title = a:text
  let &l:statusline = '%<%{w:covim_title}'
endfunction

" The cells that the longest changed line takes, before or now.
function! s:changed_width(hunks, state) abort
  let l:lines = []
  for l:hunk in a:hunks[: s:most_hunks_measured]
    let l:lines += l:hunk.lines + (l:hunk.count && !empty(a:state)
          \ ? a:state.lines[l:hunk.line - 1 : l:hunk.line + l:hunk.count - 2] : [])
  endfor
  return covim#diff#width(l:lines)
endfunction

function! s:open_now(root, file, state) abort
  let l:path = covim#text#printable(a:file.path)
  if empty(a:state)
    call covim#diff#open_pane('tabnew', a:root, l:path, [])
    setlocal nomodifiable
  else
    silent execute 'tab sbuffer' a:state.number
    diffthis
  endif
  if !covim#diff#can_show_syntax()
    ownsyntax OFF
  endif
  call s:title(printf('%s: %s by %s', l:path, a:file.action, covim#review#names(a:file.authors)))
endfunction

function! s:open_before(root, file, lines, width) abort
  let l:look = [covim#diff#can_show_syntax() ? &syntax : '', &tabstop]
  let l:windows = [win_getid()]
  let l:cells = a:width + s:margin_cells + (&number || &relativenumber) * &numberwidth
  let l:is_beside = 2 * l:cells <= &columns || &diffopt =~# 'vertical'
  call covim#diff#open_pane(l:is_beside ? 'leftabove vnew' : 'leftabove new', a:root,
        \ 'before ' . fnamemodify(covim#text#printable(a:file.path), ':t'), a:lines)
  let [&l:syntax, &l:tabstop] = l:look
  setlocal nomodifiable
  call s:title(has_key(a:file, 'was') ? 'was ' . covim#text#printable(a:file.was) : 'before')
  let &l:statusline .= '%=  ]c: next  q: done '
  nnoremap <buffer> <silent> <nowait> q <Cmd>close<CR>
  for l:window in l:windows + [win_getid()]
    call win_execute(l:window, 'setlocal foldcolumn=0' . (l:cells > winwidth(0) ? ' wrap' : ''))
  endfor
  if !diff_hlID(1, 1) && !diff_filler(1)
    silent! normal! ]c
  endif
endfunction

function! s:show(root, file) abort
  if get(a:file, 'binary', 0)
    call s:dismiss({'op': 'dismiss', 'file': a:file.file}, 1)
    return covim#message#say(printf('%s: %s by %s; a binary file has no diff',
          \ covim#text#decode(a:file.path), a:file.action, covim#review#names(a:file.authors)))
  endif
  let l:is_gone = a:file.action ==# 'deleted'
  let l:state = l:is_gone ? {} : covim#diff#shared_buffer(a:root, covim#text#decode(a:file.path))
  let l:before = l:is_gone || !empty(l:state) ? s:before(a:root, a:file, l:state) : {}
  if empty(l:before)
    return
  endif
  let l:view = {'root': a:root, 'home': win_getid(), 'is_over': 0,
        \ 'seen': {'op': 'dismiss', 'file': a:file.file, 'stamp': l:before.stamp}}
  call s:open_now(a:root, a:file, l:state)
  let l:view.window = win_getid()
  call s:open_before(a:root, a:file, l:before.lines,
        \ l:is_gone ? covim#diff#width(l:before.lines) : s:changed_width(l:before.hunks, l:state))
  let [l:view.pane, b:covim_view] = [bufnr(''), l:view]
  augroup covim_review
    autocmd BufUnload <buffer> call s:end(getbufvar(str2nr(expand('<abuf>')), 'covim_view'))
    execute 'autocmd WinClosed' l:view.window '++once'
          \ 'call s:end(getbufvar(' . l:view.pane . ', "covim_view", {"is_over": 1}))'
  augroup END
endfunction

function! s:end(view) abort
  if !a:view.is_over
    let a:view.is_over = 1
    call covim#agent#tell(covim#agent#get(a:view.root), a:view.seen)
    call timer_start(0, {_ -> s:close(a:view)})
  endif
endfunction

function! s:close(view) abort
  if bufexists(a:view.pane)
    silent execute 'bwipeout' a:view.pane
  endif
  " With unsaved changes it may have to stay.
  call win_execute(a:view.window, ['diffoff', 'setlocal statusline<'])
  if win_gotoid(a:view.window)
    silent! close
  endif
  if win_gotoid(a:view.home)
    call s:update_list(a:view.root)
  endif
endfunction

let &cpoptions = s:cpo
