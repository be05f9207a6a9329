" :CovimFollow keeps the current window at somebody's cursor, until the user edits.

let s:cpo = &cpoptions
set cpoptions&vim

let s:following = {}

function! s:names(agent) abort
  return uniq(sort(map(copy(a:agent.people), 'covim#text#printable(v:val.name)')))
endfunction

function! covim#follow#complete(lead, line, position) abort
  let l:names = []
  for l:agent in covim#agent#all()
    let l:names += s:names(l:agent)
  endfor
  let l:typed = matchstr(a:line[: a:position - 1], '^\s*\S\+\s\+\zs.*')
  let l:before = strlen(l:typed) - strlen(a:lead)
  return map(filter(l:names, 'stridx(tolower(v:val), tolower(l:typed)) == 0'), 'v:val[l:before :]')
endfunction

function! covim#follow#name(agent) abort
  return get(s:following, 'root', '') ==# a:agent.root ? s:following.name : ''
endfunction

function! covim#follow#stop() abort
  if !empty(s:following)
    call s:follow({})
  endif
endfunction

function! s:follow(following) abort
  let s:following = a:following
  call map(covim#agent#all(), 'covim#status#changed(v:val)')
endfunction

function! covim#follow#command(stop, name) abort
  if a:stop || a:name ==# '' && !empty(s:following)
    call covim#follow#stop()
    call covim#message#say('following nobody')
    return
  endif
  let l:agent = covim#workspace#agent()
  if empty(l:agent)
    return
  endif
  call covim#status#look(l:agent, 1000)
  let l:present = s:names(l:agent)
  let l:names = index(l:present, a:name) >= 0 ? [a:name]
        \ : filter(copy(l:present), 'a:name ==# "" || stridx(tolower(v:val), tolower(a:name)) == 0')
  if empty(l:present)
    call covim#message#error('nobody else has a shared file open')
  elseif len(l:names) != 1
    call covim#message#error('name one of: ' . join(l:present, ', '))
  else
    call s:follow({'root': l:agent.root, 'name': l:names[0], 'window': win_getid(), 'at': []})
    call covim#message#say('following ' . l:names[0])
    call s:go(l:agent)
  endif
endfunction

function! s:go(agent, ...) abort
  let l:name = covim#follow#name(a:agent)
  let l:people = filter(copy(a:agent.people), 'covim#text#printable(v:val.name) ==# l:name')
  if l:name ==# '' || empty(l:people) || mode(1) !=# 'n' || win_getid() != s:following.window
    return
  endif
  let l:person = l:people[0]
  let l:file = a:agent.root . '/' . covim#text#decode(l:person.path)
  if s:following.at ==# [l:file, l:person.cursor] || !filereadable(l:file)
    return
  endif
  let s:following.at = [l:file, l:person.cursor]
  if l:file !=# covim#buffer#file(bufnr(''))
    silent execute 'hide edit' fnameescape(fnamemodify(l:file, ':.'))
  endif
  call cursor(l:person.cursor)
  if foldclosed('.') > 0
    normal! zv
  endif
endfunction

" People have moved. Opening a file waits for the agent, which a reply's callback must not.
function! covim#follow#update(agent) abort
  if covim#follow#name(a:agent) !=# ''
    call timer_start(0, function('s:go', [a:agent]))
  endif
endfunction

let &cpoptions = s:cpo
