; Replacing or removing the program's parts, so that a failure at any moment leaves a way back.
;
;   1. Unpack into NEW.
;   2. Rename each old part into OLD, then make ALL_OUT.
;   3. Rename each new part into place.
;   4. Make DONE. This one step commits. Then rename OLD to a GONE name, and delete that.
;
; So OLD without DONE is an unfinished swap, and with ALL_OUT every part in place is a new one. Settle needs no more
; than that, and can itself be killed and run again. Whatever else is in the folder is never touched.
!include LogicLib.nsh

!define NEW "$INSTDIR\.macrodrift-new"
!define OLD "$INSTDIR\.macrodrift-old"
!define ALL_OUT "${OLD}\all-out"
!define DONE "${OLD}\done"
!define GONE ".macrodrift-gone-"
!define TRIES 12 ; a quarter of a second apart: a virus scanner holds a file for a moment

; Exit statuses. NSIS itself gives 1 for Cancel, and 2 when it cannot unpack.
!define FAILED 2
!define IN_USE 3
!define OLD_WINDOWS 4
!define FOREIGN_FOLDER 5
!define NOT_RESTORED 6
!define NOT_REGISTERED 7
!define NOT_ADMINISTRATOR 8

Var Stuck ; The first path that could not be moved or made. Once it is set, further moves do nothing.
Var MayTidy ; 1 once the folder is known to be no other installer's, and not in use

; Python leaves first and arrives last, so that a mixture of two versions can never run.
!macro PythonFirst ACTION
  !insertmacro ${ACTION} "python"
  !insertmacro ${ACTION} "packages"
  !insertmacro ${ACTION} "licences"
  !insertmacro ${ACTION} "bin\macrodrift.cmd"
  !insertmacro ${ACTION} "SHA256SUMS"
  !insertmacro ${ACTION} "VERSIONS.txt"
  !insertmacro ${ACTION} "MacroDrift.ico"
  !insertmacro ${ACTION} "MacroDrift.exe"
!macroend

!macro PythonLast ACTION
  !insertmacro ${ACTION} "MacroDrift.exe"
  !insertmacro ${ACTION} "MacroDrift.ico"
  !insertmacro ${ACTION} "VERSIONS.txt"
  !insertmacro ${ACTION} "SHA256SUMS"
  !insertmacro ${ACTION} "bin\macrodrift.cmd"
  !insertmacro ${ACTION} "licences"
  !insertmacro ${ACTION} "packages"
  !insertmacro ${ACTION} "python"
!macroend

!macro Stop STATUS REASON
  MessageBox MB_OK|MB_ICONSTOP "${REASON}" /SD IDOK
  SetErrorLevel ${STATUS}
  Abort
!macroend

; NSIS keeps the uninstaller's functions apart, under the prefix "un.".
!macro Call FUNCTION
  !ifdef __UNINSTALL__
    Call un.${FUNCTION}
  !else
    Call ${FUNCTION}
  !endif
!macroend

!macro Move FROM TO
  StrCpy $R0 "${FROM}"
  StrCpy $R1 "${TO}"
  !insertmacro Call Move
!macroend

!macro Discard PATH
  StrCpy $R0 "${PATH}"
  !insertmacro Call Discard
!macroend

!macro MakeFolder PATH
  ${If} $Stuck == ""
    CreateDirectory "${PATH}"
    ${IfNot} ${FileExists} "${PATH}\*.*"
      StrCpy $Stuck "${PATH}"
    ${EndIf}
  ${EndIf}
!macroend

!macro TakeOut PART
  ${If} ${FileExists} "$INSTDIR\${PART}"
    !insertmacro Move "$INSTDIR\${PART}" "${OLD}\${PART}"
  ${EndIf}
!macroend

!macro PutIn PART
  !insertmacro Move "${NEW}\${PART}" "$INSTDIR\${PART}"
!macroend

!macro DiscardPart PART
  !insertmacro Discard "$INSTDIR\${PART}"
!macroend

!macro PutBack PART
  ${If} ${FileExists} "${OLD}\${PART}"
    !insertmacro DiscardPart "${PART}"
    !insertmacro Move "${OLD}\${PART}" "$INSTDIR\${PART}"
  ${EndIf}
!macroend

!macro PartFunctions UN
  ; $R0 to $R1
  Function ${UN}Move
    ${If} $Stuck == ""
      ${For} $R2 1 ${TRIES}
        ClearErrors
        Rename $R0 $R1
        ${IfNot} ${Errors}
          Return
        ${EndIf}
        Sleep 250
      ${Next}
      StrCpy $Stuck $R0
    ${EndIf}
  FunctionEnd

  ; Renames $R0, if it is there, to a name that Tidy deletes. Unlike deleting, that happens wholly or not at all.
  Function ${UN}Discard
    ${If} ${FileExists} $R0
      StrCpy $R2 0
      ${Do}
        IntOp $R2 $R2 + 1
        StrCpy $R1 "$INSTDIR\${GONE}$R2"
      ${LoopWhile} ${FileExists} $R1
      Call ${UN}Move
    ${EndIf}
  FunctionEnd

  ; What is still held stays for the next run.
  Function ${UN}Tidy
    SetOutPath "$TEMP"
    RMDir /r "${NEW}"
    FindFirst $R0 $R1 "$INSTDIR\${GONE}*"
    ${DoWhile} $R1 != ""
      RMDir /r "$INSTDIR\$R1"
      Delete "$INSTDIR\$R1"
      FindNext $R0 $R1
    ${Loop}
    FindClose $R0
  FunctionEnd

  Function ${UN}RollBack
    ${If} ${FileExists} "${ALL_OUT}"
      !insertmacro PythonFirst DiscardPart
      !insertmacro DiscardPart "Uninstall.exe"
      !insertmacro Discard "${ALL_OUT}"
    ${EndIf}
    ${If} ${FileExists} "${OLD}\bin\macrodrift.cmd"
      !insertmacro MakeFolder "$INSTDIR\bin"
    ${EndIf}
    !insertmacro PutBack "Uninstall.exe"
    !insertmacro PythonLast PutBack
    RMDir "$INSTDIR\bin" ; if it is empty
    ${If} $Stuck != ""
      !insertmacro Stop ${NOT_RESTORED} "The earlier MacroDrift could not be put back, because $Stuck cannot be moved. Nothing is lost. Restart Windows and run the installer again."
    ${EndIf}
  FunctionEnd

  ; Ends a swap, one way or the other.
  Function ${UN}Settle
    StrCpy $Stuck ""
    ${If} ${FileExists} "${OLD}"
    ${AndIfNot} ${FileExists} "${DONE}"
      Call ${UN}RollBack
    ${EndIf}
    !insertmacro Discard "${OLD}"
  FunctionEnd

  Function ${UN}Commit
    !insertmacro MakeFolder "${DONE}"
    StrCpy $R9 $Stuck
    Call ${UN}Settle
    ${If} $R9 != ""
      Call ${UN}Tidy
      !insertmacro Stop ${FAILED} "Cannot change $R9. Another program may be using it, or the disk may be full. Nothing was changed. Close other programs and try again."
    ${EndIf}
  FunctionEnd

  ; Sets $R3 to the program or library $R4 if it is in use. Windows then refuses to open it for writing.
  Function ${UN}NoteIfInUse
    ; GENERIC_WRITE, shared in every way, OPEN_EXISTING. Nothing is written.
    System::Call "kernel32::CreateFileW(w R4, i 0x40000000, i 7, p 0, i 3, i 0, p 0) p .R5 ?e"
    Pop $R6
    ${If} $R5 <> -1
      System::Call "kernel32::CloseHandle(p R5)"
    ${ElseIf} $R6 = 32 ; ERROR_SHARING_VIOLATION
      StrCpy $R3 $R4
    ${EndIf}
  FunctionEnd

  ; Likewise for all those below the folder $R0.
  Function ${UN}FindInUse
    Push $R1
    FindFirst $R1 $R2 "$R0\*"
    ${DoWhile} $R2 != ""
      StrCpy $R4 $R2 "" -4
      ${If} $R4 == ".exe"
      ${OrIf} $R4 == ".dll"
      ${OrIf} $R4 == ".pyd"
        StrCpy $R4 "$R0\$R2"
        Call ${UN}NoteIfInUse
      ${ElseIf} $R2 != "."
      ${AndIf} $R2 != ".."
      ${AndIf} $R2 != "__pycache__"
      ${AndIf} ${FileExists} "$R0\$R2\*.*"
        Push $R0
        StrCpy $R0 "$R0\$R2"
        Call ${UN}FindInUse
        Pop $R0
      ${EndIf}
      ${IfThen} $R3 != "" ${|} ${Break} ${|}
      FindNext $R1 $R2
    ${Loop}
    FindClose $R1
    Pop $R1
  FunctionEnd

  Function ${UN}RefuseIfInUse
    ${For} $R7 1 ${TRIES}
      StrCpy $R3 ""
      StrCpy $R4 "$INSTDIR\MacroDrift.exe"
      Call ${UN}NoteIfInUse
      StrCpy $R0 "$INSTDIR\python"
      Call ${UN}FindInUse
      ${If} $R3 == ""
        StrCpy $R0 "$INSTDIR\packages"
        Call ${UN}FindInUse
      ${EndIf}
      ${If} $R3 == ""
        Return
      ${EndIf}
      Sleep 250
    ${Next}
    !insertmacro Stop ${IN_USE} "MacroDrift is running, or another program is using $R3. Close it and try again. Nothing was changed."
  FunctionEnd

  ; Refuses, changing nothing, or else undoes what a killed run left.
  Function ${UN}Prepare
    SetOutPath "$TEMP" ; A process holds its working folder.
    System::Call 'kernel32::CreateMutexW(p 0, i 0, w "MacroDrift.Setup") p ?e'
    Pop $R0
    ${If} $R0 <> 183
    ${AndIf} $AllUsers == 1 ; A deployment tool runs in another session than the desktop.
      System::Call 'kernel32::CreateMutexW(p 0, i 0, w "Global\MacroDrift.Setup.AllUsers") p ?e'
      Pop $R0
    ${EndIf}
    ${If} $R0 = 183 ; ERROR_ALREADY_EXISTS
    ${OrIf} $R0 = 5 ; ERROR_ACCESS_DENIED: another account has made it
      !insertmacro Stop ${IN_USE} "Another installer or uninstaller of MacroDrift is open. Close it and try again."
    ${EndIf}
    Call ${UN}RefuseIfInUse
    StrCpy $MayTidy 1
    Call ${UN}Settle
    !insertmacro Discard "${NEW}"
    Call ${UN}Tidy
    ${If} $Stuck != ""
      !insertmacro Stop ${FAILED} "Cannot remove $Stuck, which an earlier installer left. Restart Windows and try again."
    ${EndIf}
  FunctionEnd
!macroend
