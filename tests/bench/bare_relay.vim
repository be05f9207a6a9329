" The floor in keystroke.py: the least that shows one editor's typing in another. The typist sends
" the cursor's line through bare_relay, on g:port, and the other puts it into its buffer. It knows
" only typing and Enter, and only one typist.

" A message is [line number, that line], and after Enter the line before it comes first.
function! s:send() abort
  let l:first = line('.') - (line('$') - s:count)
  let s:count = line('$')
  call s:Write(s:channel, json_encode([l:first] + getline(l:first, '.')) . "\n")
endfunction

function! s:show(channel, message) abort
  let [l:first, l:line; l:added] = json_decode(a:message)
  call setline(l:first, l:line)
  if !empty(l:added)
    call append(l:first, l:added)
  endif
endfunction

" Neovim delivers pieces, of which the last is the start of the next message.
function! s:receive(channel, pieces, event) abort
  let s:partial .= a:pieces[0]
  for l:piece in a:pieces[1:]
    call s:show(a:channel, s:partial)
    let s:partial = l:piece
  endfor
endfunction

let s:address = '127.0.0.1:' . g:port
if has('nvim')
  let [s:partial, s:Write] = ['', function('chansend')]
  let s:channel = sockconnect('tcp', s:address, {'on_data': function('s:receive')})
else
  let s:Write = function('ch_sendraw')
  let s:channel = ch_open(s:address, {'mode': 'nl', 'callback': function('s:show')})
endif
set statusline=live

autocmd InsertEnter * let s:count = line('$')
autocmd TextChangedI * call s:send()
