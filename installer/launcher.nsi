; MacroDrift.exe: starts the window without a console, and gives shortcuts and project files an icon.
; It waits for Python, to report the failures that Python cannot. PYTHON is the library's name, such as python313.
Target amd64-unicode
Name "MacroDrift"
Caption "MacroDrift"
OutFile "${OUT}"
Icon "${ICON}"
RequestExecutionLevel user
ManifestDPIAware true
SilentInstall silent
!include FileFunc.nsh
!include LogicLib.nsh
!include WordFunc.nsh

!define TOLD_THE_USER 3 ; as in main.py
Var Log
Var LogStart
Var Status
Var Reason

; The same place as engine.files.state_folder.
Function FindLog
  ReadEnvStr $Log MACRODRIFT_STATE
  ${If} $Log == ""
    StrCpy $Log "$LOCALAPPDATA\MacroDrift"
  ${EndIf}
  ${WordReplace} "$Log\macrodrift.log" "/" "\" "+" $Log
  StrCpy $LogStart 0
  FileOpen $0 $Log r
  ${If} $0 != ""
    FileSeek $0 0 END $LogStart
    FileClose $0
  ${EndIf}
FunctionEnd

; C's abort() also ends with status 3, but leaves faulthandler's report in the log. Sets $1 to 1 if this run did.
Function FindAbort
  StrCpy $1 0
  FileOpen $0 $Log r
  ${If} $0 != ""
    FileSeek $0 0 END $2
    ${If} $2 < $LogStart ; main.py has begun a new log.
      StrCpy $LogStart 0
    ${EndIf}
    FileSeek $0 $LogStart
    ClearErrors
    ${Do}
      FileRead $0 $2
      StrCpy $2 $2 18
      ${If} $2 == "Fatal Python error"
        StrCpy $1 1
      ${EndIf}
    ${LoopUntil} ${Errors}
    FileClose $0
  ${EndIf}
FunctionEnd

!macro Needs PART
  ${IfNot} ${FileExists} "$EXEDIR\${PART}"
    StrCpy $Reason "MacroDrift cannot start, because its file ${PART} is missing. Install it again."
  ${EndIf}
!macroend

Section
  Call FindLog
  ${GetParameters} $0
  ClearErrors
  ExecWait '"$EXEDIR\python\pythonw.exe" -m main $0' $Status
  ${If} ${Errors}
    StrCpy $Status 1
    StrCpy $Reason "MacroDrift cannot start, because Windows will not run its file python\pythonw.exe. The file may be damaged, or blocked by a virus scanner or a policy."
  ${Else}
    SetErrorLevel $Status
    ${If} $Status = 0
      Return
    ${ElseIf} $Status = ${TOLD_THE_USER}
      Call FindAbort
      ${If} $1 = 0
        Return
      ${EndIf}
    ${EndIf}
    IntFmt $0 "0x%X" $Status
    StrCpy $Reason "MacroDrift stopped unexpectedly, with status $0. If it does so whenever it starts, install it again."
  ${EndIf}
  SetErrorLevel $Status
  !insertmacro Needs "packages\main.py"
  !insertmacro Needs "python\${PYTHON}._pth"
  !insertmacro Needs "python\${PYTHON}.zip"
  !insertmacro Needs "python\${PYTHON}.dll"
  !insertmacro Needs "python\pythonw.exe"

  ${GetTime} "" L $0 $1 $2 $3 $4 $5 $6
  ${GetParent} $Log $3
  CreateDirectory $3
  FileOpen $3 $Log a
  ${If} $3 != ""
    FileSeek $3 0 END
    FileWrite $3 "$2-$1-$0 $4:$5:$6 $Reason$\r$\n"
    FileClose $3
  ${EndIf}
  Abort
SectionEnd

; Here, since NSIS also aborts when a full disk has no room for the plug-in that tells the time.
Function .onInstFailed
  MessageBox MB_OK|MB_ICONSTOP|MB_SETFOREGROUND "$Reason$\r$\n$\r$\nThe log is $Log"
FunctionEnd
