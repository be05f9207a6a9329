" Where the conflicts and notices are: signs, jumps and the quickfix list.

let s:cpo = &cpoptions
set cpoptions&vim

" The sign's text and the lines' highlight. A sign for deleted text sits on the line after it.
let s:kinds = {
      \ 'versions': ['!=', 'CovimConflict', 'CovimVersionsLine'],
      \ 'edited-deleted': ['!-', 'CovimConflict', ''],
      \ 'moved-deleted': ['!~', 'CovimConflict', ''],
      \ 'clones': ['!2', 'CovimConflict', 'CovimClonesLine'],
      \ 'orphan': ['!+', 'CovimConflict', 'CovimOrphanLine'],
      \ 'doubt': ['!?', 'CovimConflict', 'CovimDoubtLine'],
      \ 'neighbours': ['++', 'CovimNotice', ''],
      \ 'moved-edited': ['->', 'CovimNotice', ''],
      \ 'combined': ['&&', 'CovimNotice', ''],
      \ 'shared': ['==', 'CovimNotice', ''],
      \ 'adjacent': ['~~', 'CovimNotice', ''],
      \ 'beside': ['+~', 'CovimNotice', ''],
      \ 'rewrapped': ['<>', 'CovimNotice', ''],
      \ 'converted': ['::', 'CovimNotice', '']}
let s:most_signs_in_entry = 50
let s:most_lines_quoted = 3
let s:most_notices_of_file = 10

" Takes a sign or an entry. A kind that is not listed is about a whole file, or from a later agent.
function! covim#conflicts#is_conflict(item) abort
  return get(s:kinds, a:item.kind, ['', 'CovimConflict'])[1] ==# 'CovimConflict'
endfunction

function! s:define_signs() abort
  call covim#paint#define()
  for [l:kind, l:look] in items(s:kinds)
    if empty(sign_getdefined('covim-' . l:kind))
      call sign_define('covim-' . l:kind, extend({'text': l:look[0], 'texthl': l:look[1]},
            \ l:look[2] ==# '' ? {} : {'linehl': l:look[2]}))
    endif
  endfor
endfunction

function! s:first_line(state, sign) abort
  return min([a:sign.line, max([len(a:state.lines), 1])])
endfunction

function! covim#conflicts#place_signs(state) abort
  if !a:state.signs_stale
    return
  endif
  let a:state.signs_stale = 0
  call sign_unplace('covim', {'buffer': a:state.number})
  let l:placed = []
  for l:sign in filter(a:state.signs, 'has_key(s:kinds, v:val.kind)')
    let l:first = s:first_line(a:state, l:sign)
    let l:is_conflict = covim#conflicts#is_conflict(l:sign)
    let l:count = l:is_conflict ? min([max([l:sign.count, 1]), s:most_signs_in_entry]) : 1
    let l:placed += map(range(l:first, l:first + l:count - 1), {_, line -> {'lnum': line,
          \ 'group': 'covim', 'buffer': a:state.number, 'name': 'covim-' . l:sign.kind,
          \ 'priority': l:is_conflict ? 30 : 9}})
  endfor
  if !empty(l:placed)
    call s:define_signs()
    call sign_placelist(l:placed)
  endif
endfunction

" Brings the current buffer and its signs up to date; false after a message.
function! covim#conflicts#catch_up() abort
  if !exists('b:covim')
    call covim#message#error('this buffer is not shared')
    return 0
  endif
  let l:state = b:covim
  call covim#write#reach_agent(l:state, 1000)
  if !covim#patch#pull(l:state, 1000)
    call covim#message#error('the agent does not answer')
    return 0
  endif
  call covim#status#look(covim#agent#of(l:state), 1000)
  return exists('b:covim')
endfunction

" The current buffer's signs as of now, conflicts first; [] after a message.
function! s:signs() abort
  if !covim#conflicts#catch_up()
    return []
  endif
  let l:state = b:covim
  if empty(l:state.signs)
    call covim#message#say(get(covim#agent#of(l:state).status, 'conflicts', 0) == 0
          \ ? 'no conflict is open' : "no conflict in this file's lines; see :CovimConflicts")
  endif
  return map(deepcopy(l:state.signs), 'extend(v:val, {"line": s:first_line(l:state, v:val)})')
endfunction

function! s:entries(request) abort
  let l:report = covim#workspace#ask(extend({'op': 'conflicts'}, a:request))
  return get(l:report, 'conflicts', []) + get(l:report, 'notices', [])
endfunction

" The report's entry with this id, or {}.
function! covim#conflicts#entry(id) abort
  return get(filter(s:entries({}), 'v:val.id ==# a:id'), 0, {})
endfunction

function! s:is_at_cursor(place) abort
  let l:first = min([a:place.line, line('$')])
  return line('.') >= l:first && line('.') < l:first + max([a:place.line_count, 1])
endfunction

" The entry under the cursor of a shared buffer, a conflict before a notice; or {}.
function! covim#conflicts#entry_at_cursor() abort
  for l:entry in s:entries({'path': covim#text#encode(b:covim.path), 'notices_at': line('.')})
    let l:places = [l:entry] + (l:entry.kind ==# 'clones' ? l:entry.versions : [])
    if !empty(filter(l:places, 's:is_at_cursor(v:val)'))
      return l:entry
    endif
  endfor
  return {}
endfunction

" Goes to a later conflict, or with a negative count an earlier one, round the ends of the file.
" Once no conflict is left, it visits the notices.
function! covim#conflicts#jump(count) abort
  let l:signs = s:signs()
  if empty(l:signs)
    return
  elseif covim#conflicts#is_conflict(l:signs[0])
    call filter(l:signs, 'covim#conflicts#is_conflict(v:val)')
  endif
  call sort(l:signs, {a, b -> a.line - b.line})
  let l:passed = len(filter(copy(l:signs), 'v:val.line < line(".") + (a:count > 0)'))
  let l:sign = l:signs[(l:passed + a:count - (a:count > 0)) % len(l:signs)]
  execute 'normal!' l:sign.line . 'Gzv'
  call covim#message#say(l:sign.kind . ': '
        \ . covim#text#printable(get(covim#conflicts#entry_at_cursor(), 'summary', '')))
endfunction

function! s:describe(entry) abort
  if has_key(a:entry, 'more')
    return a:entry.more . ' more notices from here on, which have signs'
  endif
  let l:parts = has_key(a:entry, 'cause')
        \ ? ['the result ' . covim#text#printable(a:entry.cause)] : []
  for l:version in a:entry.versions
    let l:lines = split(covim#text#decode(l:version.text), "\n", 1)
    if len(l:lines) > s:most_lines_quoted
      let l:lines = l:lines[: s:most_lines_quoted - 1] + ['...']
    endif
    call map(l:lines, 'covim#text#printable(v:val)')
    call add(l:parts, covim#text#printable(l:version.author) . ' ' . l:version.action
          \ . (a:entry.kind ==# 'converted' ? '' : ' "' . join(l:lines, ' / ') . '"'))
  endfor
  return a:entry.kind . ': ' . join(l:parts, '; ')
endfunction

function! s:items(root, entries, type) abort
  return map(copy(a:entries), {_, entry -> {
        \ 'filename': fnamemodify(a:root . '/' . covim#text#decode(entry.path), ':.'),
        \ 'lnum': max([entry.line, 1]), 'type': a:type, 'text': s:describe(entry)}})
endfunction

" The ids of the quickfix list's entries, if it is ours.
function! covim#conflicts#listed() abort
  let l:context = getqflist({'context': 1}).context
  return type(l:context) == v:t_dict ? get(l:context, 'covim', {}) : {}
endfunction

" Of a file with many notices, one stands for all after the first few.
function! s:grouped(notices) abort
  let [l:listed, l:path, l:count] = [[], '', 0]
  for l:notice in a:notices
    let [l:path, l:count] = [l:notice.path, l:notice.path ==# l:path ? l:count + 1 : 0]
    if l:count <= s:most_notices_of_file
      call add(l:listed, l:notice)
    else
      let l:listed[-1].more = l:count - s:most_notices_of_file + 1
    endif
  endfor
  return l:listed
endfunction

function! s:fill(report, notices) abort
  let l:notices = a:notices ? s:grouped(a:report.notices) : []
  call setqflist([], empty(covim#conflicts#listed()) ? ' ' : 'r', {'title': 'covim conflicts',
        \ 'items': s:items(a:report.root, a:report.conflicts, 'E')
        \   + s:items(a:report.root, l:notices, 'I'),
        \ 'context': {'covim': {'notices': a:notices,
        \   'ids': map(a:report.conflicts + l:notices, 'v:val.id')}}})
endfunction

function! covim#conflicts#refresh_list() abort
  let l:listed = covim#conflicts#listed()
  let l:report = empty(l:listed) ? {} : covim#workspace#ask({'op': 'conflicts'})
  if !empty(l:report)
    call s:fill(l:report, l:listed.notices)
  endif
endfunction

function! covim#conflicts#list(notices) abort
  let l:report = covim#workspace#ask({'op': 'conflicts'})
  if empty(l:report)
    return
  endif
  call s:fill(l:report, a:notices)
  let l:window = win_getid()
  execute 'botright cwindow' min([max([len(getqflist()), 3]), 10])
  if &buftype ==# 'quickfix'
    let b:covim_root = l:report.root
  endif
  call win_gotoid(l:window)
  let l:message = covim#text#count(len(l:report.conflicts), 'conflict')
  if !empty(l:report.notices)
    let l:message .= ', ' . covim#text#count(len(l:report.notices), 'notice')
          \ . (a:notices ? ' (:CovimResolve notices dismisses them)'
          \   : ' (:CovimConflicts! lists notices too)')
  endif
  call covim#message#say(l:message)
endfunction

let &cpoptions = s:cpo
