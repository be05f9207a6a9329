" Bytes to JSON and back, and other people's text made safe to show.

let s:cpo = &cpoptions
set cpoptions&vim

" Vim's JSON functions mangle what is not UTF-8, and convert from any other 'encoding'.
function! covim#text#wants_ascii() abort
  return &encoding !=# 'utf-8'
endfunction

" Any other byte grows in this conversion, which is forty times as fast as a pattern.
function! s:is_ascii(text) abort
  return strlen(iconv(a:text, 'latin1', 'utf-8')) == strlen(a:text)
endfunction

" The editors take surrogates, and numbers past Unicode, for characters. These bytes begin them.
let s:doubtful_bytes = ["\xed", "\xf4", "\xf5", "\xf6", "\xf7", "\xf8", "\xf9", "\xfa", "\xfb",
      \ "\xfc", "\xfd"]

function! s:is_utf8(text) abort
  try
    if json_decode(json_encode(a:text)) !=# a:text
      return 0
    endif
  catch /:E474:/
    return 0
  endtry
  let l:points = max(map(copy(s:doubtful_bytes), 'stridx(a:text, v:val)')) < 0 ? []
        \ : str2list(a:text)
  return empty(filter(l:points, 'v:val >= 0xd800 && v:val < 0xe000 || v:val > 0x10ffff'))
endfunction

function! s:travels_as_it_is(text) abort
  return s:is_ascii(a:text) || !covim#text#wants_ascii() && s:is_utf8(a:text)
endfunction

" Indexing a string costs its length, so a long one goes in pieces.
function! s:hex(text) abort
  let l:digits = []
  for l:at in range(0, strlen(a:text) - 1, 1024)
    let l:piece = strpart(a:text, l:at, 1024)
    let l:digits += map(range(strlen(l:piece)), 'printf("%02x", char2nr(l:piece[v:val]))')
  endfor
  return join(l:digits, '')
endfunction

" Every key passes here. A short text is judged quickest by its list of characters.
function! covim#text#encode(text) abort
  let l:points = strlen(a:text) < 400 && &encoding ==# 'utf-8' ? str2list(a:text) : []
  if max(l:points) < 0xd800 && list2str(l:points) ==# a:text
    return a:text
  endif
  return s:travels_as_it_is(a:text) ? a:text : {'hex': s:hex(a:text)}
endfunction

function! covim#text#decode(value) abort
  if type(a:value) == v:t_dict
    return eval('"' . substitute(substitute(a:value.hex, '\X', '', 'g'), '..', '\\x&', 'g') . '"')
  endif
  return type(a:value) == v:t_string ? a:value : ''
endfunction

function! covim#text#encode_lines(lines) abort
  if s:travels_as_it_is(join(a:lines, ' '))
    return a:lines
  endif
  return map(copy(a:lines), 'covim#text#encode(v:val)')
endfunction

function! covim#text#decode_lines(values) abort
  return map(a:values, 'type(v:val) == v:t_string ? v:val : covim#text#decode(v:val)')
endfunction

" One line without control characters.
function! covim#text#printable(value) abort
  return strtrans(tr(covim#text#decode(a:value), "\t", ' '))
endfunction

function! covim#text#fit(text, cells) abort
  if strdisplaywidth(a:text) <= a:cells
    return a:text
  endif
  let l:text = strcharpart(a:text, 0, max([a:cells - 3, 0]))
  while l:text !=# '' && strdisplaywidth(l:text) > a:cells - 3
    let l:text = strcharpart(l:text, 0, strchars(l:text) - 1)
  endwhile
  return l:text . '...'
endfunction

function! covim#text#count(number, noun) abort
  return a:number . ' ' . a:noun . (a:number == 1 ? '' : 's')
endfunction

function! covim#text#time(ms) abort
  let l:today = strftime('%Y-%m-%d', a:ms / 1000) ==# strftime('%Y-%m-%d')
  return strftime(l:today ? '%H:%M:%S' : '%Y-%m-%d %H:%M', a:ms / 1000)
endfunction

" How many bytes, up to `limit`, two strings share at the start, or at the end. Each use of a
" string copies it, so the strings shrink as the search does.
function! s:equal_bytes(old, new, limit, at_end) abort
  let [l:equal, l:size] = [0, a:limit]
  let l:old = strpart(a:old, a:at_end * (strlen(a:old) - l:size), l:size)
  let l:new = strpart(a:new, a:at_end * (strlen(a:new) - l:size), l:size)
  if l:old ==# l:new
    return l:size
  endif
  while l:size > 0
    let l:half = (l:size + 1) / 2
    let l:at = a:at_end * (l:size - l:half)
    if strpart(l:old, l:at, l:half) ==# strpart(l:new, l:at, l:half)
      let [l:equal, l:at, l:size] = [l:equal + l:half, a:at_end ? 0 : l:half, l:size - l:half]
    else
      let [l:at, l:size] = [l:at + a:at_end, l:half - 1]
    endif
    let [l:old, l:new] = [strpart(l:old, l:at, l:size), strpart(l:new, l:at, l:size)]
  endwhile
  return l:equal
endfunction

" How many bytes two lists of lines share at the start of their first line, and then at the end of
" their last. Neither list is empty.
function! covim#text#common_bytes(old, new) abort
  let l:head = s:equal_bytes(a:old[0], a:new[0], min([strlen(a:old[0]), strlen(a:new[0])]), 0)
  let l:rest = min([strlen(a:old[-1]) - (len(a:old) == 1) * l:head,
        \ strlen(a:new[-1]) - (len(a:new) == 1) * l:head])
  return [l:head, s:equal_bytes(a:old[-1], a:new[-1], l:rest, 1)]
endfunction

" Comparing slices is twenty times as fast as comparing lines in a loop.
function! s:equal_start(old, new, limit) abort
  let l:equal = 0
  for l:step in [1000, 30, 1]
    while l:equal + l:step <= a:limit
          \ && a:old[l:equal : l:equal + l:step - 1] ==# a:new[l:equal : l:equal + l:step - 1]
      let l:equal += l:step
    endwhile
  endfor
  return l:equal
endfunction

" How many lines two lists have in common at the start, and then at the end.
function! covim#text#common_lines(old, new) abort
  let l:shorter = min([len(a:old), len(a:new)])
  let l:head = s:equal_start(a:old, a:new, l:shorter)
  return [l:head, s:equal_start(reverse(copy(a:old)), reverse(copy(a:new)), l:shorter - l:head)]
endfunction

" The lines without `head` at the start and `tail` at the end.
function! covim#text#between(lines, head, tail) abort
  return len(a:lines) > a:head + a:tail ? a:lines[a:head : -a:tail - 1] : []
endfunction

let &cpoptions = s:cpo
