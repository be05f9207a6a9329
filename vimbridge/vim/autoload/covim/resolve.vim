" Settling a conflict: :CovimResolve, and the popup that shows its versions.

let s:cpo = &cpoptions
set cpoptions&vim

let s:host = covim#host#get()
let s:keys = {'k': 'keep', 'b': 'both', 'r': 'restore'}
let s:most_lines_in_version = 8
" The popup's border and keys, the command line, and one to spare.
let s:frame_lines = 5

" The entry with this id; for '', the one under the cursor, in a shared buffer or in the quickfix
" list. {} after a message.
function! covim#resolve#find(id) abort
  let l:id = a:id
  if l:id ==# '' && &buftype ==# 'quickfix' && !empty(covim#conflicts#listed())
    let l:id = get(covim#conflicts#listed().ids, line('.') - 1, '')
  elseif l:id ==# '' && !covim#conflicts#catch_up()
    return {}
  endif
  let l:entry = l:id !=# '' ? covim#conflicts#entry(l:id)
        \ : exists('b:covim') ? covim#conflicts#entry_at_cursor() : {}
  if empty(l:entry)
    call covim#message#error(l:id ==# '' ? 'no conflict on this line; ]x goes to the next'
          \ : 'no conflict has the id ' . l:id)
  endif
  return l:entry
endfunction

function! covim#resolve#complete(lead, line, position) abort
  let l:choices = ['keep', 'both', 'restore', 'mine', 'theirs', '1', '2', 'show:1', 'show:2',
        \ 'notices']
  return filter(l:choices, 'a:lead ==# "" || stridx(v:val, a:lead) == 0')
endfunction

function! s:settle(id, choice) abort
  call covim#workspace#change({'op': 'resolve', 'id': a:id, 'choice': covim#text#encode(a:choice)})
  call covim#conflicts#refresh_list()
endfunction

function! covim#resolve#command(arguments) abort
  let l:words = copy(a:arguments)
  let l:id = get(l:words, 0, '') =~# '^\x\{6,}$\|^notices$' ? remove(l:words, 0) : ''
  if l:id ==# 'notices' || l:id !=# '' && !empty(l:words)
    call s:settle(l:id, empty(l:words) ? 'keep' : join(l:words))
    return
  endif
  let l:entry = covim#resolve#find(l:id)
  if empty(l:entry)
    return
  elseif empty(l:words)
    call s:ask(l:entry)
  else
    call s:settle(l:entry.id, join(l:words))
  endif
endfunction

" The byte ranges of `text` that differ from `base`.
function! s:words(base, text) abort
  return get(covim#workspace#ask({'op': 'words', 'base': covim#text#encode(a:base),
        \ 'text': covim#text#encode(a:text)}), 'words', [])
endfunction

" Of a text that is too long, it shows the part where the first of `words` is.
function! s:add_section(page, heading, text, words) abort
  let l:lines = a:text ==# '' ? [] : split(a:text, "\n", 1)
  let l:room = min([a:page.room, len(l:lines)])
  let l:first = empty(a:words) ? 0 : count(strpart(a:text, 0, a:words[0][0]), "\n")
  let l:first = min([l:first, len(l:lines) - l:room])
  call add(a:page.lines, a:heading . (l:room == len(l:lines) ? ''
        \ : printf(' (lines %d-%d of %d)', l:first + 1, l:first + l:room, len(l:lines))))
  call add(a:page.marks, ['CovimHeading', len(a:page.lines), 1, strlen(a:heading) + 1])
  let l:start = l:first ? strlen(join(l:lines[: l:first - 1], "\n")) + 1 : 0
  for l:line in l:lines[l:first : l:first + l:room - 1]
    call add(a:page.lines, '    ' . covim#text#printable(l:line))
    for [l:at, l:bytes] in a:words
      let l:ends = map([l:at, l:at + l:bytes], 'max([v:val - l:start, 0])')
      let [l:from, l:to] = map(l:ends,
            \ '5 + strlen(covim#text#printable(strpart(l:line, 0, v:val)))')
      if l:from < l:to
        call add(a:page.marks, ['CovimWord', len(a:page.lines), l:from, l:to])
      endif
    endfor
    let l:start += strlen(l:line) + 1
  endfor
endfunction

function! s:key_help(entry) abort
  if !covim#conflicts#is_conflict(a:entry)
    return ['k dismiss', 'K dismiss all notices']
  endif
  let l:help = index(a:entry.choices, '1') < 0 ? [] : ['1-' . len(a:entry.versions) . ' take']
  for l:key in filter(['k', 'b', 'r'], 'index(a:entry.choices, s:keys[v:val]) >= 0')
    call add(l:help, l:key . ' ' . s:keys[l:key] . (a:entry.kind ==# 'doubt' ? ' the merge' : ''))
  endfor
  return l:help + (a:entry.kind ==# 'versions' ? ['s show next'] : [])
        \ + (covim#diff#suits(a:entry) ? ['d diff'] : [])
endfunction

function! s:where(entry, version) abort
  if a:version.line_count == 0 || has_key(a:entry, 'merged')
        \ || !covim#conflicts#is_conflict(a:entry)
    return ''
  endif
  return a:entry.kind ==# 'clones' ? ', at line ' . a:version.line : ', shown'
endfunction

" Each is [heading, text, the words to mark].
function! s:sections(entry) abort
  let l:base = covim#text#decode(a:entry.base)
  let l:texts = map(copy(a:entry.versions), 'covim#text#decode(v:val.text)')
  let l:sections = []
  for l:index in range(len(l:texts))
    let l:version = a:entry.versions[l:index]
    let l:other = l:base ==# '' ? l:texts[l:index == 0 ? -1 : 0] : l:base
    call add(l:sections, [printf('%d  %s %s, %s%s', l:index + 1,
          \ covim#text#printable(l:version.author), l:version.action,
          \ covim#text#time(l:version.time), s:where(a:entry, l:version)),
          \ l:texts[l:index], s:words(l:other, l:texts[l:index])])
  endfor
  if has_key(a:entry, 'merged')
    let l:merged = covim#text#decode(a:entry.merged)
    call add(l:sections, ['k  merged, shown', l:merged, s:words(l:base, l:merged)])
  endif
  if l:base !=# '' && index(l:texts, l:base) < 0
    call add(l:sections, ['   before', l:base, []])
  endif
  return l:sections
endfunction

function! s:page(entry) abort
  let l:title = a:entry.kind . ': ' . covim#text#printable(a:entry.summary)
  let l:page = {'lines': split(l:title, '; \zethe result '), 'marks': []}
  if a:entry.kind ==# 'converted'
    call add(l:page.lines, 'one changed the encoding or line ends; the edits were kept')
  endif
  let l:sections = s:sections(a:entry)
  let l:room = (&lines - s:frame_lines - len(l:page.lines)) / len(l:sections) - 1
  let l:page.room = max([min([l:room, s:most_lines_in_version]), 1])
  for [l:heading, l:text, l:words] in l:sections
    call s:add_section(l:page, l:heading, l:text, l:words)
  endfor
  call add(l:page.lines, join(s:key_help(a:entry) + ['q close'], '  '))
  return l:page
endfunction

function! s:read_key(entry) abort
  let l:page = s:page(a:entry)
  call covim#paint#define()
  let l:popup = s:host.popup(l:page.lines, l:page.marks, 1)
  try
    redraw
    return getcharstr()
  finally
    call s:host.close(l:popup)
    redraw
  endtry
endfunction

function! s:ask(entry) abort
  let l:key = s:read_key(a:entry)
  let l:choice = get(s:keys, l:key, l:key)
  if l:key ==# 's' && a:entry.kind ==# 'versions'
    " The version that was shown longest ago is the last.
    call s:settle(a:entry.id, 'show:' . len(a:entry.versions))
    call covim#resolve#command([])
  elseif l:key ==# 'd' && covim#diff#suits(a:entry)
    call covim#diff#open(a:entry.id)
  elseif l:key ==# 'K' && !covim#conflicts#is_conflict(a:entry)
    call s:settle('notices', 'keep')
  elseif index(a:entry.choices, l:choice) >= 0
    call s:settle(a:entry.id, l:choice)
  elseif l:key !=# 'q' && l:key !=# "\<Esc>"
    call feedkeys(l:key, 'it')
  endif
endfunction

let &cpoptions = s:cpo
