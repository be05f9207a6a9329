" covim: edit text together, live or apart. See :help covim.

if exists('g:loaded_covim') || !(has('nvim-0.7') || v:version >= 900 && has('job'))
  finish
endif
let g:loaded_covim = 1
let s:cpo = &cpoptions
set cpoptions&vim

command! -bar -nargs=* -complete=file CovimShare call covim#workspace#share([<f-args>])
command! -nargs=+ CovimJoin call covim#workspace#join(<q-args>)
command! -bar -nargs=* -complete=customlist,covim#invite#complete CovimInvite
      \ call covim#invite#command([<f-args>])
command! -bar CovimOffline call covim#workspace#offline()
command! -bar CovimOnline call covim#workspace#online()
command! -bar -nargs=* -complete=file CovimPull call covim#workspace#pull([<f-args>])
command! -bar -bang CovimLeave call covim#workspace#leave(<bang>0)
command! -bar CovimStatus call covim#views#status()
command! -bar -nargs=? -complete=file CovimPreview call covim#views#preview([<f-args>])
command! -bar -nargs=? -complete=file CovimLog call covim#views#log([<f-args>])
command! -bar -bang CovimConflicts call covim#conflicts#list(<bang>0)
command! -bar -nargs=* -complete=customlist,covim#resolve#complete CovimResolve
      \ call covim#resolve#command([<f-args>])
command! -bar -nargs=? CovimDiff call covim#diff#open(<q-args>)
command! -bar -bang -nargs=? -complete=file CovimReview
      \ call covim#review#command(<bang>0, [<f-args>])
command! -bar CovimBlame call covim#blame#toggle()
command! -bang -nargs=? -complete=customlist,covim#follow#complete CovimFollow
      \ call covim#follow#command(<bang>0, <q-args>)
command! -bar CovimHealth call covim#health#show()

nnoremap <Plug>(covim-undo) <Cmd>call covim#undo#undo(v:count1)<CR>
nnoremap <Plug>(covim-redo) <Cmd>call covim#undo#redo(v:count1)<CR>
nnoremap <Plug>(covim-undo-line) <Cmd>call covim#undo#line()<CR>
nnoremap <Plug>(covim-next) <Cmd>call covim#conflicts#jump(v:count1)<CR>
nnoremap <Plug>(covim-previous) <Cmd>call covim#conflicts#jump(-v:count1)<CR>
nnoremap <Plug>(covim-resolve) <Cmd>call covim#resolve#command([])<CR>
nnoremap <Plug>(covim-keep) <Cmd>call covim#resolve#command(['keep'])<CR>
nnoremap <Plug>(covim-both) <Cmd>call covim#resolve#command(['both'])<CR>
nnoremap <Plug>(covim-restore) <Cmd>call covim#resolve#command(['restore'])<CR>

" Nothing more is loaded until a file lies in a workspace.
function! s:notice(buffer, event) abort
  " :vimgrep and the like read many files into buffers that nobody sees.
  if !buflisted(a:buffer) && win_gettype() ==# 'autocmd' && !exists('b:covim')
    return
  endif
  let l:folder = fnamemodify(resolve(expand('#' . a:buffer . ':p', 1)), ':h')
  while !isdirectory(l:folder . '/.covim')
    if l:folder ==# fnamemodify(l:folder, ':h')
      return
    endif
    let l:folder = fnamemodify(l:folder, ':h')
  endwhile
  call covim#buffer#notice(a:buffer, a:event)
endfunction

augroup covim
  autocmd!
  autocmd BufReadPost * call s:notice(str2nr(expand('<abuf>')), 'read')
  autocmd BufNewFile * call s:notice(str2nr(expand('<abuf>')), 'new')
  autocmd BufWritePost * call s:notice(str2nr(expand('<abuf>')), 'written')
  autocmd BufEnter,FocusGained,CursorHold * call s:notice(bufnr(''), 'seen')
augroup END

if bufloaded(bufnr('')) && bufname('') !=# ''
  call s:notice(bufnr(''), 'seen')
endif

let &cpoptions = s:cpo
