" Lines that somebody has changed while you and they are apart: signs, and a word of warning when
" you start to edit one. The state's `touched` has this buffer's part of the status's list.

let s:cpo = &cpoptions
set cpoptions&vim

let s:most_signs = 2000
" The same lines are not warned of again until they have been left alone for so long.
let s:quiet_s = 10
let s:warned = {'id': '', 'time': reltime()}

" The person's initial in their colour, and what they did.
function! s:sign_name(stretch) abort
  let l:initial = matchstr(covim#text#printable(a:stretch.name), '\k')
  let l:text = strdisplaywidth(l:initial) == 2 ? l:initial
        \ : (strdisplaywidth(l:initial) == 1 ? l:initial : '?') . (a:stretch.count ? '~' : '+')
  let l:name = printf('covim-touched-%d-%s', a:stretch.colour, join(str2list(l:text), '-'))
  if empty(sign_getdefined(l:name))
    call covim#paint#define()
    call sign_define(l:name, {'text': l:text, 'texthl': 'CovimTouched' . a:stretch.colour})
  endif
  return l:name
endfunction

function! s:place_signs(state) abort
  call sign_unplace('covim_touched', {'buffer': a:state.number})
  let l:placed = []
  let l:most = max([s:most_signs / max([len(a:state.touched), 1]), 1])
  for l:stretch in a:state.touched
    let l:name = s:sign_name(l:stretch)
    let l:last = l:stretch.line + min([max([l:stretch.count, 1]), l:most]) - 1
    let l:last = min([l:last, max([len(a:state.lines), 1])])
    let l:placed += map(range(min([l:stretch.line, l:last]), l:last), {_, line -> {'lnum': line,
          \ 'group': 'covim_touched', 'buffer': a:state.number, 'name': l:name,
          \ 'priority': l:stretch.count ? 9 : 7}})
  endfor
  call sign_placelist(l:placed)
endfunction

" Takes the status that answered the request `id`. Its line numbers are no use to a buffer that has
" changed since, or that lags; another look follows then.
function! covim#touched#update(agent, id) abort
  let l:all = get(a:agent.status, 'touched', [])
  for l:state in filter(values(a:agent.buffers), 'v:val.live && !v:val.behind'
        \ . ' && empty(v:val.queue) && get(v:val, "edited_after", 0) < a:id')
    let l:own = filter(copy(l:all), 'covim#text#decode(v:val.path) ==# l:state.path')
    if l:own !=# l:state.touched || l:state.signs_stale && !empty(l:own)
      let l:state.touched = deepcopy(l:own)
      call s:place_signs(l:state)
    endif
  endfor
endfunction

" Warns if `count` lines from `line` were touched, or with none, if that place is among such lines.
function! s:warn(state, line, count) abort
  let l:hits = filter(copy(a:state.touched), {_, one -> one.count
        \ && one.line < a:line + a:count && a:line < one.line + one.count})
  if empty(l:hits)
    return
  endif
  let l:is_news = l:hits[0].id !=# s:warned.id || reltimefloat(reltime(s:warned.time)) > s:quiet_s
  let s:warned = {'id': l:hits[0].id, 'time': reltime()}
  if l:is_news
    call covim#message#aside(printf(l:hits[0].waiting
          \ ? '%s has changed this line; :CovimPull takes that in'
          \ : '%s has changed this line while working apart',
          \ covim#text#fit(covim#text#printable(l:hits[0].name), 20)))
  endif
endfunction

" The user has made this edit of the protocol.
function! covim#touched#edited(state, edit) abort
  let a:state.edited_after = covim#agent#of(a:state).last_id
  call s:warn(a:state, a:edit.line, a:edit.count)
  let l:more = len(a:edit.lines) - a:edit.count
  for l:stretch in l:more ? a:state.touched : []
    if l:stretch.line >= a:edit.line + a:edit.count
      let l:stretch.line += l:more
    elseif l:stretch.count && l:stretch.line + l:stretch.count > a:edit.line
      let l:stretch.count = max([l:stretch.count + l:more, 0])
    endif
  endfor
endfunction

function! s:start_insert() abort
  if exists('b:covim') && !empty(b:covim.touched)
    call covim#edits#capture(b:covim)
    call s:warn(b:covim, line('.'), 1)
  endif
endfunction

augroup covim_touched
  autocmd!
  autocmd InsertEnter * call s:start_insert()
augroup END

let &cpoptions = s:cpo
