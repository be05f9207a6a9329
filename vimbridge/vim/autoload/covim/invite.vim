" :CovimInvite: an invite, or a short code for one, where it can be pasted whole.

let s:cpo = &cpoptions
set cpoptions&vim

let s:fields = {'code': 'code', 'guest': 'read_only'}
let s:copied = []

function! covim#invite#complete(lead, line, position) abort
  return filter(sort(keys(s:fields)), 'a:lead ==# "" || stridx(v:val, a:lead) == 0')
endfunction

" Registers go to a file when Vim ends, and the invite is a secret.
function! s:forget() abort
  for l:register in split('0123456789abcdefghijklmnopqrstuvwxyz', '\zs')
    if index(s:copied, getreg(l:register)) >= 0
      call setreg(l:register, [])
    endif
  endfor
endfunction

" Neovim's provider mostly tells of a failure in a mere message.
function! s:reaches_clipboard(text) abort
  try
    return has(has('nvim') ? 'clipboard' : 'clipboard_working')
          \ && execute("call setreg('+', a:text, 'v')") !~# 'clipboard: error'
  catch /^Vim/
    return 0
  endtry
endfunction

" Returns where the text is now, in words.
function! s:copy(text, register) abort
  call add(s:copied, a:text)
  augroup covim_invite
    autocmd! VimLeavePre * call s:forget()
  augroup END
  if a:register !=# ''
    call setreg(a:register, a:text, 'v')
    return 'register ' . a:register
  endif
  call setreg('"', a:text, 'v')
  return s:reaches_clipboard(a:text) ? 'the clipboard' : 'the unnamed register'
endfunction

function! covim#invite#command(words) abort
  let [l:request, l:register] = [{'op': 'invite'}, '']
  for l:word in a:words
    if has_key(s:fields, l:word)
      let l:request[s:fields[l:word]] = v:true
    elseif l:word =~# '^[a-z]$' || l:word =~# '^[+*]$' && has('clipboard')
      let l:register = l:word
    else
      call covim#message#error(l:word =~# '^[+*]$' ? 'this editor has no clipboard'
            \ : "'" . l:word . "' is not code, guest or a register from a to z")
      return
    endif
  endfor
  let l:reply = covim#workspace#ask(l:request)
  if empty(l:reply)
    return
  endif
  let l:is_code = has_key(l:request, 'code')
  let l:what = (has_key(l:request, 'read_only') ? 'guest ' : '') . (l:is_code ? 'code' : 'invite')
  call covim#message#say('the ' . l:what . ' is in ' . s:copy(l:reply.invite, l:register))
  if l:is_code
    call covim#message#pin(['Good for one join, within ten minutes:',
          \ ':CovimJoin ' . l:reply.invite])
  endif
endfunction

let &cpoptions = s:cpo
