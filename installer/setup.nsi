; Installs for the current user, without administrator rights. /S is silent; /D=FOLDER, last and unquoted, sets the place.
Target amd64-unicode
Name "MacroDrift ${VERSION}"
OutFile "${OUT}"
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor lzma
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\MacroDrift"
InstallDir "$LOCALAPPDATA\Programs\MacroDrift"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation

!include MUI2.nsh
!include LogicLib.nsh
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\MacroDrift.exe"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse REASON
  MessageBox MB_OK|MB_ICONSTOP "${REASON}" /SD IDOK
  SetErrorLevel 2
  Abort
!macroend

; Only the program's own parts, so that a project saved in this folder survives.
!macro RemoveProgram
  ${If} ${FileExists} "$INSTDIR\python\python3.dll"
    ClearErrors
    Delete "$INSTDIR\python\pythonw.exe"
    Delete "$INSTDIR\python\python.exe"
    ${If} ${Errors}
      !insertmacro Refuse "MacroDrift is running. Close it and try again."
    ${EndIf}
  ${EndIf}
  RMDir /r "$INSTDIR\python"
  RMDir /r "$INSTDIR\packages"
  RMDir /r "$INSTDIR\licences"
  Delete "$INSTDIR\bin\macrodrift.cmd"
  RMDir "$INSTDIR\bin"
  Delete "$INSTDIR\MacroDrift.exe"
  Delete "$INSTDIR\MacroDrift.ico"
  Delete "$INSTDIR\SHA256SUMS"
  Delete "$INSTDIR\VERSIONS.txt"
!macroend

Section
  ${If} ${FileExists} "$INSTDIR\MacroDrift.exe"
    !insertmacro RemoveProgram
  ${ElseIf} ${FileExists} "$INSTDIR\python\*.*"
  ${OrIf} ${FileExists} "$INSTDIR\packages\*.*"
  ${OrIf} ${FileExists} "$INSTDIR\licences\*.*"
    !insertmacro Refuse "That folder holds another program. Choose an empty one."
  ${EndIf}
  SetOutPath "$INSTDIR"
  File /r "${FOLDER}/*"
  WriteUninstaller "$INSTDIR\Uninstall.exe"
  SetOutPath "$DOCUMENTS"
  CreateShortcut "$SMPROGRAMS\MacroDrift.lnk" "$INSTDIR\MacroDrift.exe" "" "$INSTDIR\MacroDrift.ico"

  WriteRegStr HKCU "Software\Classes\.macrodrift" "" "MacroDrift.Project"
  WriteRegStr HKCU "Software\Classes\MacroDrift.Project" "" "MacroDrift project"
  WriteRegStr HKCU "Software\Classes\MacroDrift.Project\DefaultIcon" "" "$INSTDIR\MacroDrift.ico"
  WriteRegStr HKCU "Software\Classes\MacroDrift.Project\shell\open\command" "" '"$INSTDIR\MacroDrift.exe" "%1"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "MacroDrift"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\MacroDrift.ico"
  WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\Uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\Uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; file associations have changed
SectionEnd

Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\Uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\MacroDrift.lnk"
  DeleteRegKey HKCU "Software\Classes\.macrodrift"
  DeleteRegKey HKCU "Software\Classes\MacroDrift.Project"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
SectionEnd
